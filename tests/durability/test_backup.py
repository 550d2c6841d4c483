import json
import random
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

from ifrs17 import Book, BookError
from ledger import backup as backups
from ledger.backup import MANIFEST, backup, restore
from ledger.storage.store import Store


@pytest.fixture(scope="module")
def archive(closed, tmp_path_factory):
    backup(closed, path := tmp_path_factory.mktemp("backup") / "book.zip")
    return path


def contents(root):
    paths = (path for path in root.rglob("*") if not path.name.startswith((".", "~$")))
    return {path.relative_to(root): path.is_file() and path.read_bytes() for path in paths}


def rewritten(archive, target, change):
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(target, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members[MANIFEST])
        change(members, manifest)
        for name, data in (members | {MANIFEST: json.dumps(manifest)}).items():
            new.writestr(name, data)
    return target


def test_a_restored_book_is_the_same_book(book, tmp_path, cli):
    (book / "inputs/2025-09-30").mkdir()
    (book / "inputs/2025-06-30/~$actuals.xlsx").write_text("lock")
    head = Book(book).lock("2025-03-31")
    code, out, _ = cli("backup", str(book))
    (saved,) = tmp_path.glob("book-*.zip")
    assert (code, head in out) == (0, True)
    code, out, _ = cli("restore", str(saved), str(restored := tmp_path / "new" / "book"))
    assert (code, head in out) == (0, True)
    assert contents(restored) == contents(book)
    assert Book(restored).status() == Book(book).status()
    assert not list(restored.rglob("~$*"))


def test_linked_inputs_are_copied_and_a_book_needs_no_ledger(book, tmp_path):
    (book / "book.duckdb").unlink()
    (book / "inputs").symlink_to((book / "inputs").rename(tmp_path / "share"))
    backup(book, tmp_path / "book.zip")
    (restored := tmp_path / "empty").mkdir()
    restore(tmp_path / "book.zip", restored)
    assert contents(restored / "inputs") == contents(tmp_path / "share")
    assert not (restored / "inputs").is_symlink()


def test_nothing_is_ever_replaced(book, archive):
    before = contents(book), archive.read_bytes()
    with pytest.raises(BookError, match="exists already"):
        backup(book, archive)
    with pytest.raises(BookError, match="inside the book"):
        backup(book, book / "book.zip")
    with pytest.raises(BookError, match="not an empty folder"):
        restore(archive, book)
    assert (contents(book), archive.read_bytes()) == before


def test_an_edited_ledger_is_not_backed_up(book, tmp_path):
    with duckdb.connect(book / "book.duckdb") as connection:
        connection.execute("UPDATE journal SET amount = 2 * amount")
    with pytest.raises(BookError, match="not as it was posted"):
        backup(book, tmp_path / "book.zip")
    assert list(tmp_path.iterdir()) == [book]


def test_a_backup_does_not_overlap_a_close(book, tmp_path):
    with Store(book).exclusive(), ThreadPoolExecutor() as pool, pytest.raises(BookError, match="Another close"):
        pool.submit(backup, book, tmp_path / "book.zip").result()


def test_a_full_disk_leaves_no_half_of_either(book, archive, tmp_path, monkeypatch):
    def full(source, target):
        target.write(source.read(10))
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(backups, "_copy", full)
    for action in (lambda: backup(book, tmp_path / "book.zip"), lambda: restore(archive, tmp_path / "restored")):
        with pytest.raises(BookError, match="No space left"):
            action()
    assert list(tmp_path.iterdir()) == [book]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda members, _: members.update({"book.toml": "x"}), "changed book.toml"),
        (lambda members, _: members.pop("book.duckdb"), "damaged"),
        (lambda _, manifest: manifest["files"].pop("book.duckdb"), "another ledger"),
        (lambda _, manifest: manifest["folders"].append("../outside"), "outside it"),
        (lambda _, manifest: manifest.update(format=2), "later version"),
        (lambda _, manifest: manifest.clear(), "not written by"),
    ],
)
def test_a_changed_backup_restores_nothing(archive, tmp_path, change, words):
    changed = rewritten(archive, tmp_path / "changed.zip", change)
    with pytest.raises(BookError, match=words):
        restore(changed, tmp_path / "restored")
    assert list(tmp_path.iterdir()) == [changed]


def test_a_damaged_backup_restores_all_or_nothing(archive, closed, tmp_path):
    refused, restored = 0, tmp_path / "restored"
    for seed in range(12):
        chance, data = random.Random(seed), bytearray(archive.read_bytes())
        data[-chance.randrange(1, 1500 if seed % 2 else len(data))] ^= 1 << chance.randrange(8)
        (damaged := tmp_path / "damaged.zip").write_bytes(data)
        try:
            restore(damaged, restored)
        except BookError:
            refused += 1
            assert not restored.exists()
        else:
            assert contents(restored) == contents(closed)
            shutil.rmtree(restored)
    assert refused


def test_an_output_with_no_ending_is_a_folder(closed, tmp_path, cli):
    assert cli("backup", str(closed), "--output", str(tmp_path / "backups"))[0] == 0
    assert [path.suffix for path in (tmp_path / "backups").iterdir()] == [".zip"]
