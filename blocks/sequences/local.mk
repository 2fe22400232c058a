block_files += blocks/sequences/sequence.c
block_helpers += blocks/sequences/actions.c blocks/sequences/run.h blocks/sequences/steps.c
block_helpers += blocks/sequences/chart.h blocks/sequences/chart_check.c
block_helpers += blocks/sequences/chart_describe.c blocks/sequences/chart_edit.c blocks/sequences/chart_read.c
