noinst_LIBRARIES += libdrivers.a
libdrivers_a_SOURCES = \
	drivers/api/driver.c drivers/api/driver.h \
	drivers/field/attach.c drivers/field/attach.h \
	drivers/field/bus.c drivers/field/bus.h \
	drivers/field/bus_config.h \
	drivers/field/bus_config_check.c drivers/field/bus_config_check.h \
	drivers/field/bus_list.c drivers/field/bus_list.h \
	drivers/field/bus_state.h \
	drivers/field/channel.c drivers/field/channel.h \
	drivers/field/connection.c drivers/field/connection.h \
	drivers/field/device_state.c drivers/field/device_state.h \
	drivers/field/drain.c drivers/field/drain.h \
	drivers/field/field.c drivers/field/field.h \
	drivers/field/liveness.c drivers/field/liveness.h \
	drivers/field/load.c \
	drivers/field/point_config.c drivers/field/point_config.h \
	drivers/field/process_image.c drivers/field/process_image.h \
	drivers/field/request.c drivers/field/request.h \
	drivers/field/schedule.c drivers/field/schedule.h \
	drivers/field/settle.c drivers/field/settle.h \
	drivers/field/split.c drivers/field/split.h \
	drivers/field/task_side.c \
	drivers/registry.c drivers/registry.h

# All that a program needs to load a configuration and run its field.
driver_libs = libdrivers.a $(engine_libs) $(SYSTEMD_LIBS)

include drivers/modbus/local.mk
include drivers/sysfs/local.mk
include drivers/iio/local.mk
include drivers/hwmon/local.mk
include drivers/pwm/local.mk
include drivers/gpio/local.mk
