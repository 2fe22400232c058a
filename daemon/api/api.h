/* SPDX-License-Identifier: MIT */
/* The parts of the daemon that its methods work on. */
#pragma once

#include "daemon/alarms/alarm_orders.h"
#include "daemon/core/events.h"
#include "daemon/modbus/modbus_request.h"
#include "daemon/record/data_logs.h"
#include "daemon/record/sampler.h"
#include "daemon/reload/reload.h"
#include "daemon/tuning/tuning.h"

struct api {
    struct runtime *runtime;
    struct alarms *alarms;
    struct saver *saver;
    struct subscriptions *subscriptions;
    struct data_logs *logs;
    struct tuning *tuning;
    struct modbus_tags *tags;
    struct reloader *reloader;
    struct access *access;
    struct events *events;
    struct samplers *samplers;
    struct alarm_orders *alarm_orders;
};
