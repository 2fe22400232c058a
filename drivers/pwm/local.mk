libdrivers_a_SOURCES += \
	drivers/pwm/channel.c drivers/pwm/channel.h \
	drivers/pwm/device.c
