"""Where the site comes from: the commit, and the repository's public address if it has one."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

_GITHUB = r"(?:https?://|(?:ssh://)?git@)(?:www\.)?github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?"


class OriginError(Exception):
    """CLNC_REPOSITORY cannot be used. The message says why."""


@dataclass(frozen=True)
class Origin:
    """Each text is empty if it is not known."""

    commit: str
    date: str
    edited: bool  # whether some files differ from the commit's
    repository: str

    @property
    def name(self) -> str:
        """That of a folder or an archive with this commit."""
        return f"clnc-{self.commit[:7]}".rstrip("-")

    @property
    def on_github(self) -> str:
        """The repository as owner/name."""
        found = re.fullmatch(_GITHUB, self.repository, re.IGNORECASE)
        return found[1] if found else ""

    @property
    def address(self) -> str:
        """One that a reader can fetch from. GitHub's own form of it needs no key."""
        return f"https://github.com/{self.on_github}" if self.on_github else self.repository


def git(root: Path, *arguments: str | Path) -> str:
    return subprocess.check_output(["git", *arguments], cwd=root, encoding="utf-8").strip()


def find_origin(root: Path, repository: str) -> Origin:
    if (root / ".git").exists():
        stamp = git(root, "show", "--no-patch", "--no-show-signature", "--format=%H %cs")
        edited = bool(git(root, "status", "--porcelain", "--untracked-files=no"))
    else:  # git fills this file in when it makes an archive
        stamp, edited = (root / "docs/site/archived.txt").read_text(encoding="utf-8"), False
    commit, date = ("", "") if stamp.startswith("$") else stamp.split()
    if re.match(r"https?://[^/]*@", repository, re.IGNORECASE):
        raise OriginError("CLNC_REPOSITORY holds a login, which every page would publish")
    if repository and not commit:
        raise OriginError("CLNC_REPOSITORY is set, but these files belong to no known commit")
    return Origin(commit, date, edited, repository)
