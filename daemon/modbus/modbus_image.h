/* SPDX-License-Identifier: MIT */
/* The latest samples of the Modbus server's tags, so that no read has to wait for a task. */
#pragma once

#include "daemon/core/application.h"

/* Gives each task that has tags a hook. */
struct modbus_image *modbus_image_new(struct application *application);

/* Moves on to each task's latest tick. */
void modbus_image_refresh(struct modbus_image *image);

/* For a struct sample_source. */
struct sample modbus_image_get(void *image, size_t tag);
