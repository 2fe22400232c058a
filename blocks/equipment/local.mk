block_files += blocks/equipment/button.c
block_files += blocks/equipment/choice.c
