import pytest

import reliabdd as rb


@pytest.fixture
def load(tmp_path):
    def written(text, name="net.csv", values=None, **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        if values is not None:
            options["values"] = tmp_path / "values.csv"
            options["values"].write_text(values, encoding="utf-8")
        return rb.load(tmp_path / name, **options)

    return written
