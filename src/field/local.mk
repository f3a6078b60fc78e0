include src/field/matrix.mk
