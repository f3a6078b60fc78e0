check_PROGRAMS += tests/test_delegate
tests_test_delegate_SOURCES = tests/unit/delegate/checker_test.c tests/unit/delegate/inbox_test.c tests/unit/delegate/link_test.c
tests_test_delegate_LDADD = $(UNIT_LIBS) libapp.la
