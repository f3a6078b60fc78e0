libcore_la_SOURCES += src/protocol/audit.c src/protocol/audit.h
