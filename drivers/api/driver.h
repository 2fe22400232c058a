/* SPDX-License-Identifier: MIT */
/*
 * What a driver provides. It reads its keys, opens a connection and carries out one request at a
 * time. Threads, timing, retries, quality, safe values, counters and the log are not its concern.
 *
 * To add one, define `const struct driver driver_NAME` and list it in driver.c.
 */
#pragma once

#include "base/options.h"
#include "drivers/field/field.h"

#define DEVICE_TEXT_SIZE 256
#define DEVICE_SETTINGS_SIZE 512
#define ADDRESS_TEXT_SIZE 80
#define ADDRESS_DETAIL_SIZE 96
#define NAME_SIZE 80

/*
 * Devices and addresses start zeroed. They are copied, compared, and outlive the configuration, so
 * a driver keeps no pointer in them.
 */
struct device {
    const struct driver *driver;
    char name[NAME_SIZE];
    int64_t timeout; /* ns */

    /* The driver fills in the rest. */

    /* Devices with the same text, or with paths to the same file, share a thread and its state. */
    char connection[DEVICE_TEXT_SIZE];
    /* How it is opened, in words. Its devices must agree, and a change opens it anew. */
    char setup[DEVICE_TEXT_SIZE];
    int unit;                       /* tells the devices of a connection apart */
    char address[DEVICE_TEXT_SIZE]; /* for people */
    _Alignas(double) unsigned char settings[DEVICE_SETTINGS_SIZE];
};

struct address {
    char text[ADDRESS_TEXT_SIZE]; /* for people: "input_register 0" */

    /*
     * The stretch of the device that it takes up, in any unit. It orders requests, and finds
     * outputs that collide. With a count of 0, those with the same text collide.
     */
    uint32_t first, count;
    _Alignas(double) unsigned char detail[ADDRESS_DETAIL_SIZE];
};

/* One point's part in a request. A value read as NaN means that the device has none. */
struct transfer {
    const struct address *address;
    double value;
};

struct device_request {
    const struct device *device;
    bool is_output;
    struct transfer *transfers; /* in order of address */
    size_t count;               /* 1, unless the driver has `joins` */

    int64_t sent_at; /* the time of the call; a driver that pauses first moves it on */
    bool timed_out;  /* set by the driver */
    char error[DEVICE_ERROR_SIZE];
};

enum outcome {
    OUTCOME_DONE,
    OUTCOME_REFUSED, /* the device is there, but not for these points */
    OUTCOME_FAILED,  /* no valid answer came */
    OUTCOME_LOST,    /* the same, and the connection must be opened anew */
};

/* Puts the reason in words, without the device's name, and returns `outcome`. */
enum outcome request_fail(struct device_request *request, enum outcome outcome, const char *format,
                          ...) PRINTF_LIKE(3);

#define REPORT_MAX_COLUMNS 8

/* Either a text, or with none a number, of which NaN is an empty cell. */
struct report_cell {
    const char *text;
    double number;
};

struct report_row {
    struct report_cell cells[REPORT_MAX_COLUMNS];
};

/* A table for `regelctl io`. The names of its columns are also its keys in JSON. */
struct report {
    struct pool *pool;
    struct errors *errors;
    const char *const *columns; /* static, and ends with NULL */
    ARRAY(struct report_row) rows;
};

/* REPORT_ROW(report, {"text"}, {.number = 1}). The texts are copied. */
#define REPORT_ROW(report, ...) report_add(report, (struct report_row){{__VA_ARGS__}})
void report_add(struct report *report, struct report_row row);

struct driver {
    const char *name;
    int64_t timeout;                       /* unless the device has its own */
    const struct key_option *address_keys; /* all that `read_address` may take */

    /*
     * These take the driver's keys and report what is wrong with them. They open nothing, and
     * return false after an error. A device that had one is still passed to `read_address`.
     */
    bool (*read_device)(struct device *device, struct node *keys, struct errors *errors);
    bool (*read_address)(struct address *address, const struct device *device, bool is_output,
                         struct node *keys, struct errors *errors);

    /*
     * These run on the connection's thread, and should return within the device's timeout. `state`
     * is zeroed once and lasts through closing and opening. `open` gets a request without
     * transfers, and leaves nothing open if it fails. Since a reload brings new addresses to an
     * open connection, whatever an address needs is acquired when it is first used.
     */
    size_t state_size;
    enum outcome (*open)(void *state, struct device_request *request);
    void (*close)(void *state);
    enum outcome (*read)(void *state, struct device_request *request);
    enum outcome (*write)(void *state, struct device_request *request);

    /* All the rest may be NULL. */

    /* A reload has removed the address from an open connection. It is at the place in memory
     * where its requests had it. Must not block. */
    void (*release)(void *state, const struct address *address, bool is_output);
    /* Asked of an idle connection every second. Must not block. */
    bool (*is_lost)(void *state);

    /* Whether the request, which has at least one transfer, can take in one more. */
    bool (*joins)(const struct device_request *request, const struct address *next);
    /* The least time in ns for which the request occupies the connection. */
    int64_t (*duration)(const struct device_request *request);
    /* What the device holds after `value` is written: rounded and limited. */
    double (*stored)(const struct address *address, double value);
    /* The reading that a user means by this `no_value`, or NaN if there can be no such reading. */
    double (*sentinel)(const struct address *address, double written);

    /* For `regelctl io`. None of them writes to a device. */

    /* Sets the report's columns, and adds a row for each channel or line that this machine has. */
    void (*list)(struct report *report);
    /* Like `read` for one address, but it may set the report's columns and show more. */
    enum outcome (*inspect)(void *state, struct device_request *request, struct report *report);
    /* A request without transfers, which the device's unit answers or refuses if it is there. */
    enum outcome (*probe)(void *state, struct device_request *request);
};

/* Ends with NULL. */
extern const struct driver *const drivers[];

/* Reports an error at `place` if there is none. */
const struct driver *driver_find(const char *name, struct place place, struct errors *errors);

/* Takes the keys of a device whose driver is set, and leaves those that it does not know. */
bool device_read(struct device *device, struct node *keys, struct errors *errors);

/* Copies the text of `key`, if that is given. Reports an error if it is empty or too long. */
bool keep_key_text(char *copy, size_t size, const struct node *keys, const char *key,
                   struct errors *errors);

bool devices_share_connection(const struct device *a, const struct device *b);

/* A total order. It is 0 only for addresses that are alike in every way. */
int address_compare(const struct address *a, const struct address *b);
bool addresses_collide(const struct address *a, const struct address *b);

static inline bool address_covers(const struct address *whole, const struct address *part)
{
    return whole->first <= part->first && part->first + part->count <= whole->first + whole->count;
}
