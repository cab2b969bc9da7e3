"""Writes the arrays of array_test.go with NumPy itself."""
import numpy as np

a = np.array([[1, -2, 3], [4, 5, -6]])
np.save("float64.npy", a.astype("<f8"))
np.save("fortran.npy", np.asfortranarray(a.astype("<f4")))
np.save("big_endian.npy", a.astype(">i2"))
with open("version2.npy", "wb") as file:
    np.lib.format.write_array(file, a.astype("i1"), version=(2, 0))
np.save("records.npy", np.array([("Åland", 0.1, True, 2**64 - 1), ("007", np.nan, False, 7)], dtype=[("name", "U5"), ("rho", "f8"), ("open", "?"), ("id", "u8")]))
