libapp_la_SOURCES += \
	src/import/array.h \
	src/import/import.h \
	src/import/npy_writer.h \
	src/import/synthetic.h
