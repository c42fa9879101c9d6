from ebbway import kernel
from ebbway.search.earliest import earliest_arrival


def test_a_kernels_cache_depends_on_the_steps_that_it_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "_PACKAGE", tmp_path)
    (tmp_path / "top.py").write_text("from ebbway.middle import a\nfrom ebbway.kernel import kernel\n")
    (tmp_path / "middle.py").write_text("from ebbway.bottom import b\nfrom ebbway.kernel import step\n")
    stamps = set()
    for body in ("b = 1", "b = 2"):
        (tmp_path / "bottom.py").write_text(f"from ebbway.kernel import step\n{body}\n")
        kernel.source_stamp.cache_clear()
        kernel._source.cache_clear()
        stamps.add(kernel.source_stamp(tmp_path / "top.py"))
    assert len(stamps) == 2


def test_numba_still_keeps_the_stamp_where_we_set_it():
    index = earliest_arrival._cache._cache_file
    assert "_source_stamp" in type(index)._load_index.__code__.co_names
    assert index._source_stamp == kernel.source_stamp(kernel._PACKAGE / "search" / "earliest.py")
