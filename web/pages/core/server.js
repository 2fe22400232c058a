/* SPDX-License-Identifier: MIT */
/* Calls regel-web, with the token of this browser's login. */

/** @import {Answer, Problem, Replies} from "./types.js" */

const TOKEN = "regel-token";
const PATIENCE_MS = 35000;

/**
 * It throws if there is no answer.
 * @param {string} call @param {object} body @param {AbortSignal} [signal]
 * @returns {Promise<{status: number, body: any}>}
 */
export async function post(call, body, signal = AbortSignal.timeout(PATIENCE_MS)) {
  const token = localStorage.getItem(TOKEN);
  const response = await fetch(`api/${call}`, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: JSON.stringify(body),
    signal,
  });

  return { status: response.status, body: await response.json() };
}

/**
 * Asks once, apart from the live values, so that a long answer does not hold those up.
 * @template {keyof Replies} Method
 * @param {Method} method @param {object} parameters
 * @returns {Promise<Answer<Replies[Method]>>}
 */
export async function ask(method, parameters) {
  try {
    const { body } = await post("watch", { questions: [{ method, parameters }] });

    return body.answers?.[0].answer ?? body.lost ?? body;
  } catch {
    return { errors: [{ message: "no answer from the server" }] };
  }
}

/** @param {string} name @param {string} password @returns {Promise<Problem[]>} none if it has worked */
export async function logIn(name, password) {
  try {
    const { body } = await post("login", { name, password });

    if (body.token)
      localStorage.setItem(TOKEN, body.token);
    return body.errors ?? [];
  } catch {
    return [{ message: "no answer from the server" }];
  }
}

/** The browser forgets the login even if the server cannot be told. */
export async function logOut() {
  const told = post("logout", {}).catch(() => null);

  localStorage.removeItem(TOKEN);
  await told;
}
