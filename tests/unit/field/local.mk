include tests/unit/field/matrix.mk
