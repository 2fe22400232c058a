/* SPDX-License-Identifier: MIT */
/* Holds an open sysfs device for its driver, with the addresses that are in use and their locks. */
#pragma once

#include "drivers/sysfs/device.h"

/* An address in use. A driver's own record of one begins with this. */
struct sysfs_claim {
    struct sysfs_claim *next;
    struct address address;
    bool is_output;
    int lock_fd; /* or -1 */
};

/* A driver's state begins with this. */
struct sysfs_connection {
    struct sysfs_device device;
    struct sysfs_claim *claims;
};

/* How a driver carries out a request for one address. */
struct sysfs_access {
    size_t claim_size;
    /* At the address's first use, and again until it succeeds. */
    enum outcome (*acquire)(void *state, struct sysfs_claim *claim, struct device_request *request);
    enum outcome (*transfer)(void *state, struct sysfs_claim *claim,
                             struct device_request *request);
};

/* Does a driver's `read` and `write`. */
enum outcome sysfs_transact(void *state, const struct sysfs_access *access,
                            struct device_request *request);

/*
 * Makes the claim the attribute's one writer. Fails if that is another daemon, or another entry of
 * `devices` for the same chip.
 */
enum outcome sysfs_lock(const struct sysfs_device *device, const char *attribute,
                        struct sysfs_claim *claim, struct device_request *request);

/* Members of struct driver. */
void sysfs_close(void *state);
void sysfs_release(void *state, const struct address *address, bool is_output);
bool sysfs_is_lost(void *state);
