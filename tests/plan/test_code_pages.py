import pytest

from chamber.plan.document import Document


def read(folder, name, encoding):
    (folder / "plan.yaml").write_bytes(f"notes: plain\nname: {name}\n".encode(encoding))
    return Document.read(folder / "plan.yaml")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("喇叭天线", "gbk"),
        ("天線", "big5"),
        ("アンテナ", "cp932"),
        ("안테나", "cp949"),
        ("Рупор", "cp1251"),
        ("Mała antena", "cp1250"),
    ],
)
def test_another_code_page_gives_a_warning_and_is_read_where_it_is_at_home(
    tmp_path, monkeypatch, name, encoding
):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    (warning,) = read(tmp_path, name, encoding).warnings
    assert "plan.yaml:2: " in warning
    assert warning.endswith("Save the file with the encoding UTF-8.")
    monkeypatch.setattr("locale.getencoding", lambda: encoding)
    assert read(tmp_path, name, encoding).data["name"] == name
    assert read(tmp_path, name, "utf-8").warnings == ()


@pytest.mark.parametrize(
    "name", ["Müller 20 °C, 5 µs, ±3°", "Größe 2 m²", "Medição à côté", "GRÜN"]
)
def test_western_text_is_read_without_a_warning_anywhere(tmp_path, monkeypatch, name):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    document = read(tmp_path, name, "cp1252")
    assert (document.data["name"], document.warnings) == (name, ())
