noinst_LIBRARIES += libusers.a
libusers_a_SOURCES = \
	users/logins.c users/logins.h \
	users/throttle.c users/throttle.h \
	users/users.c users/users.h
users_libs = libusers.a $(CRYPT_LIBS)
