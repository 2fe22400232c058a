block_files += blocks/alarms/alarm.c
block_files += blocks/alarms/annunciator.c

block_helpers += blocks/alarms/alarm.h blocks/alarms/annunciator.h
