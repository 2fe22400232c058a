libdrivers_a_SOURCES += \
	drivers/sysfs/attribute.c drivers/sysfs/attribute.h \
	drivers/sysfs/connection.c drivers/sysfs/connection.h \
	drivers/sysfs/device.c drivers/sysfs/device.h \
	drivers/sysfs/selector.c drivers/sysfs/selector.h
