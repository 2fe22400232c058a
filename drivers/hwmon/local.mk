libdrivers_a_SOURCES += \
	drivers/hwmon/device.c \
	drivers/hwmon/one_wire.c drivers/hwmon/one_wire.h \
	drivers/hwmon/sensor.c drivers/hwmon/sensor.h
