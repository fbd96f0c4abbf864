import pytest

pytest.register_assert_rewrite("tests.cuda.every_case")
