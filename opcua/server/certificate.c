/* SPDX-License-Identifier: MIT */
/* Has the library make a self-signed certificate, and checks any before it is used. */
#include "opcua/server/certificate.h"

#include "base/log.h"
#include "base/text_file.h"
#include "os/directory.h"

#include <arpa/inet.h>
#include <errno.h>
#include <limits.h>
#include <mbedtls/x509_crt.h>
#include <open62541/plugin/create_certificate.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#define KEY_BITS 2048
#define VALID_DAYS (20 * 365)
#define MOST_URI_BYTES 512

static int fill_randomly(UNUSED void *context, unsigned char *bytes, size_t size)
{
    return getrandom(bytes, size, 0) == (ssize_t)size ? 0 : -1;
}

static void find_uri(const mbedtls_x509_crt *parsed, char uri[MOST_URI_BYTES])
{
    for (const mbedtls_x509_sequence *name = &parsed->subject_alt_names; name; name = name->next)
        if (name->buf.tag ==
            (MBEDTLS_ASN1_CONTEXT_SPECIFIC | MBEDTLS_X509_SAN_UNIFORM_RESOURCE_IDENTIFIER))
            snprintf(uri, MOST_URI_BYTES, "%.*s", (int)name->buf.len, name->buf.p);
}

/* Makes the certificate DER, in place. Returns what is wrong, or NULL. */
static const char *examine(struct certificate *certificate, char uri[MOST_URI_BYTES])
{
    UA_ByteString *der = &certificate->der;
    const char *fault = NULL;
    mbedtls_x509_crt parsed;
    mbedtls_pk_context key;

    mbedtls_x509_crt_init(&parsed);
    mbedtls_pk_init(&key);
    if (mbedtls_x509_crt_parse(&parsed, der->data, der->length) != 0)
        fault = "this is no certificate in DER or PEM";
    else if (mbedtls_pk_parse_key(&key, certificate->key.data, certificate->key.length, NULL, 0,
                                  fill_randomly, NULL) != 0)
        fault = "its key is not DER or PEM, or has a passphrase";
    else if (mbedtls_pk_get_type(&key) != MBEDTLS_PK_RSA || mbedtls_pk_get_bitlen(&key) < KEY_BITS)
        fault = "its key must be RSA, with at least 2048 bits";
    else if (mbedtls_pk_check_pair(&parsed.pk, &key, fill_randomly, NULL) != 0)
        fault = "the key does not belong to this certificate";
    if (!fault) {
        if (mbedtls_x509_time_is_past(&parsed.valid_to) ||
            mbedtls_x509_time_is_future(&parsed.valid_from))
            log_message(
                LOG_WARNING,
                "clients will refuse the certificate: it is valid from %d to %d, but not now",
                parsed.valid_from.year, parsed.valid_to.year);
        find_uri(&parsed, uri);
        memcpy(der->data, parsed.raw.p, parsed.raw.len);
        der->length = parsed.raw.len;
    }
    mbedtls_pk_free(&key);
    mbedtls_x509_crt_free(&parsed);
    return fault || *uri ? fault : "OPC UA needs a URI among the certificate's alternative names";
}

static bool check(struct certificate *certificate, const char *path, struct pool *pool,
                  struct errors *errors)
{
    char *uri = pool_alloc(pool, MOST_URI_BYTES, 1);
    const char *fault = examine(certificate, uri);

    if (fault)
        errors_add(errors, (struct place){path}, "%s", fault);
    certificate->uri = uri;
    return !fault;
}

/* Mbed TLS takes PEM only with a NUL at its end. */
static UA_ByteString copy_bytes(struct pool *pool, const void *bytes, size_t size)
{
    bool is_pem = memmem(bytes, size, "-----BEGIN", strlen("-----BEGIN"));

    return (UA_ByteString){size + is_pem, memcpy(pool_alloc(pool, size + 1, 1), bytes, size)};
}

static bool read_bytes(UA_ByteString *bytes, const char *path, struct pool *pool,
                       struct errors *errors)
{
    size_t size = 0;
    const char *content = text_file_read_bytes(pool, path, NOWHERE, &size, errors);

    if (content)
        *bytes = copy_bytes(pool, content, size);
    return content;
}

bool certificate_read(struct certificate *certificate, const char *path, const char *key_path,
                      struct pool *pool, struct errors *errors)
{
    return read_bytes(&certificate->der, path, pool, errors) &&
           read_bytes(&certificate->key, key_path, pool, errors) &&
           check(certificate, path, pool, errors);
}

/* The library can write one IP address, of version 4. Any other has to pass as a name. */
static bool make(struct certificate *certificate, struct certificate_order order, struct pool *pool,
                 struct errors *errors)
{
    char machine[HOST_NAME_MAX + 1] = "";

    gethostname(machine, HOST_NAME_MAX);

    const char *host = order.host ? order.host : machine;
    bool is_address = inet_pton(AF_INET, host, &(struct in_addr){0}) == 1;
    UA_String subject[] = {UA_STRING("O=Regel"),
                           UA_STRING(pool_printf(pool, "CN=regel-opcua@%.50s", machine))};
    UA_String names[] = {UA_STRING(pool_printf(pool, "URI:urn:%s:regel-opcua", machine)),
                         UA_STRING(pool_printf(pool, "DNS:%s", machine)),
                         UA_STRING("DNS:localhost"),
                         UA_STRING(pool_printf(pool, "%s:%s", is_address ? "IP" : "DNS", host))};
    UA_KeyValuePair options[] = {{UA_QUALIFIEDNAME(0, "key-size-bits")},
                                 {UA_QUALIFIEDNAME(0, "expires-in-days")}};
    UA_UInt16 bits = KEY_BITS, days = VALID_DAYS;
    UA_ByteString der = {0}, key = {0};

    UA_Variant_setScalar(&options[0].value, &bits, &UA_TYPES[UA_TYPES_UINT16]);
    UA_Variant_setScalar(&options[1].value, &days, &UA_TYPES[UA_TYPES_UINT16]);

    UA_StatusCode status = UA_CreateCertificate(
        order.logger, subject, COUNT_OF(subject), names, COUNT_OF(names) - !order.host,
        UA_CERTIFICATEFORMAT_DER, &(UA_KeyValueMap){COUNT_OF(options), options}, &key, &der);

    if (status == UA_STATUSCODE_GOOD)
        *certificate = (struct certificate){copy_bytes(pool, der.data, der.length),
                                            copy_bytes(pool, key.data, key.length)};
    else
        errors_add(errors, NOWHERE, "cannot make a certificate: %s", UA_StatusCode_name(status));
    UA_ByteString_clear(&der);
    UA_ByteString_clear(&key);
    return status == UA_STATUSCODE_GOOD && check(certificate, NULL, pool, errors);
}

static int store(const struct directory *directory, const char *name, UA_ByteString bytes)
{
    mode_t mask = umask(0077);
    FILE *file = directory_open_file(directory, "new", DIRECTORY_CREATE);

    umask(mask);
    if (!file)
        return -errno;

    bool is_written = fwrite(bytes.data, bytes.length, 1, file) == 1;
    int failure = directory_store(file);

    if (!failure)
        failure = is_written ? directory_rename(directory, "new", name) : -EIO;
    return failure ? failure : directory_sync(directory);
}

bool certificate_provide(struct certificate *certificate, struct certificate_order order,
                         struct pool *pool, struct errors *errors)
{
    if (!order.directory)
        return make(certificate, order, pool, errors);

    const char *path = pool_printf(pool, "%s/%s.der", order.directory, order.stem),
               *key_path = pool_printf(pool, "%s/%s.key", order.directory, order.stem),
               *action = pool_printf(pool, "keep a certificate in %s", order.directory);
    struct directory directory = {order.directory, -1};

    if (access(path, F_OK) == 0)
        return certificate_read(certificate, path, key_path, pool, errors);
    if (!make(certificate, order, pool, errors))
        return false;

    /* The key goes first, so that a power cut leaves no certificate without one. */
    int failure = directory_open(&directory);

    if (!failure)
        failure = store(&directory, basename(key_path), certificate->key);
    if (!failure)
        failure = store(&directory, basename(path), certificate->der);
    directory_close(&directory);
    if (errors_check(errors, failure, action))
        log_message(LOG_NOTICE, "made the certificate %s", path);
    else
        errors_hint(errors, "--dir names another directory");
    return !failure;
}
