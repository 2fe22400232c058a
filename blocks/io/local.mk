block_files += blocks/io/analog_in.c
block_files += blocks/io/analog_out.c
block_files += blocks/io/bcd_display.c
block_files += blocks/io/digital_in.c
block_files += blocks/io/digital_out.c

block_helpers += blocks/io/field_output.h blocks/io/field_pins.h
block_helpers += blocks/io/span.h
block_helpers += blocks/bcd.h
