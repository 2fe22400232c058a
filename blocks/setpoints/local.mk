block_files += blocks/setpoints/heating_curve.c
block_files += blocks/setpoints/motion.c
block_files += blocks/setpoints/noise.c
block_files += blocks/setpoints/profile.c
block_files += blocks/setpoints/ramp.c
block_files += blocks/setpoints/recipe.c
block_files += blocks/setpoints/wave.c

block_helpers += blocks/setpoints/course.c blocks/setpoints/course.h
block_helpers += blocks/setpoints/recipe_book.c blocks/setpoints/recipe_book.h
block_helpers += blocks/setpoints/timetable.c blocks/setpoints/timetable.h
block_helpers += blocks/setpoints/trajectory.c blocks/setpoints/trajectory.h
