include src/store/model.mk
include src/store/results.mk
include src/store/secrets.mk
