noinst_LIBRARIES += libdrivers.a
libdrivers_a_SOURCES = \
	drivers/field/bus.c drivers/field/bus.h \
	drivers/api/driver.c drivers/api/driver.h \
	drivers/field/field.c drivers/field/field.h \
	drivers/field/attach.c \
	drivers/field/process_image.c drivers/field/process_image.h \
	drivers/field/bus_config.c drivers/field/bus_config.h \
	drivers/field/bus_config_check.c \
	drivers/field/schedule.c \
	drivers/field/device_state.c

# All that a program needs to load a configuration and run its field.
driver_libs = libdrivers.a $(engine_libs) $(SYSTEMD_LIBS)

include drivers/modbus/local.mk
include drivers/sysfs/local.mk
include drivers/iio/local.mk
include drivers/hwmon/local.mk
include drivers/pwm/local.mk
include drivers/gpio/local.mk
