check_PROGRAMS += tests/test_campaign
tests_test_campaign_SOURCES = tests/unit/campaign/schedule_test.c
tests_test_campaign_LDADD = $(UNIT_LIBS) libapp.la
