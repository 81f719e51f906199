import threading

import numpy as np
import pytest
from builders import assert_same_state, run_python, small

from madingley_py import isa

FINGERPRINT = """
import hashlib, madingley_py as mad
digest = hashlib.sha256()
for name in mad.site_names():
    ecosystem = mad.Ecosystem(mad.site(name), seed=3, parameters=mad.Parameters(max_cohorts=150))
    ecosystem.run(years=15, harvest=mad.Quota(300, unit="kg"))
    digest.update(ecosystem.cohorts.to_numpy("<f8").tobytes() + repr(ecosystem.leaf).encode())
print(digest.hexdigest()[:16], ecosystem.step().attrs["code_path"])
"""

# A change that alters these alters users' numbers: raise MODEL_REVISION with them.
REVISION_1 = {"fma": "ca6e92639dfdab8a", "nofma": "351fbf226e774968"}


def test_every_path_gives_this_revisions_bits_with_numpy_vector_code_off_too(code_path):
    dispatched = " ".join(np._core._multiarray_umath.__cpu_dispatch__)
    numpy_off = {} if code_path == isa.available()[0] else {"NPY_DISABLE_CPU_FEATURES": dispatched}
    result = run_python(FINGERPRINT, MADINGLEY_ISA=code_path, **numpy_off)
    assert result.stdout.split() == [REVISION_1[isa.arithmetic()], code_path], result.stderr


def test_the_widest_path_is_the_default_and_portable_always_runs():
    assert isa.choose("", ("avx2", "portable", "portable-nofma")) == "avx2"
    assert isa.choose(" Portable", ("avx2", "portable", "portable-nofma")) == "portable"
    assert isa.choose("portable", ("portable-nofma",)) == "portable-nofma"


def test_a_path_that_the_processor_lacks_is_refused():
    with pytest.raises(ImportError, match=r"this processor lacks AVX-512.*avx2 will be used"):
        isa.choose("avx512", ("avx2", "portable"))


def test_the_command_explains_an_unknown_path_without_a_traceback():
    result = run_python("import _madingley_command as command; command.main()", MADINGLEY_ISA="avx-512")
    assert (result.returncode, result.stderr) == (
        2,
        "MADINGLEY_ISA is 'avx-512', which is unknown. Did you mean 'avx512'?\n",
    )


def test_threads_sharing_an_ecosystem_take_turns():
    shared = small()
    threads = [threading.Thread(target=shared.run, args=(3,)) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert_same_state(shared, small(12))
