libdrivers_a_SOURCES += \
	drivers/modbus/address.c drivers/modbus/address.h \
	drivers/modbus/client.c drivers/modbus/client.h \
	drivers/modbus/device.c \
	drivers/modbus/format.c drivers/modbus/format.h \
	drivers/modbus/frame.h \
	drivers/modbus/inspect.c drivers/modbus/inspect.h \
	drivers/modbus/link.c drivers/modbus/link.h \
	drivers/modbus/location.h \
	drivers/modbus/mbap.c drivers/modbus/mbap.h \
	drivers/modbus/pdu.c drivers/modbus/pdu.h \
	drivers/modbus/rtu.c drivers/modbus/rtu.h \
	drivers/modbus/serial.c \
	drivers/modbus/settings.h \
	drivers/modbus/socket.c \
	drivers/modbus/wire.c drivers/modbus/wire.h

driver_libs += $(MODBUS_LIBS)
