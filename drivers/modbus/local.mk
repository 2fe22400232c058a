libdrivers_a_SOURCES += \
	drivers/modbus/address.c drivers/modbus/address.h \
	drivers/modbus/client.c drivers/modbus/client.h \
	drivers/modbus/device.c \
	drivers/modbus/format.c drivers/modbus/format.h \
	drivers/modbus/frame.h \
	drivers/modbus/inspect.c drivers/modbus/inspect.h \
	drivers/modbus/library.c drivers/modbus/library.h \
	drivers/modbus/line_exchange.c drivers/modbus/line_exchange.h \
	drivers/modbus/line_frame.c drivers/modbus/line_frame.h \
	drivers/modbus/line_order.c drivers/modbus/line_order.h \
	drivers/modbus/link.c drivers/modbus/link.h \
	drivers/modbus/location.h \
	drivers/modbus/mbap.c drivers/modbus/mbap.h \
	drivers/modbus/memory.c drivers/modbus/memory.h \
	drivers/modbus/pdu.c drivers/modbus/pdu.h \
	drivers/modbus/serial.c \
	drivers/modbus/settings.h \
	drivers/modbus/socket.c \
	drivers/modbus/wire.c drivers/modbus/wire.h \
	drivers/modbus/write.c drivers/modbus/write.h

driver_libs += $(MODBUS_LIBS)
