"""What a check found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from ..language.diagnostics import Diagnostic

Verdict = Literal["proved", "refuted", "unknown"]


@dataclass(frozen=True)
class Claim:
    """The verdict on one `prove` statement in one edition."""

    name: str
    label: str
    revision: str | None  # the edition
    stated_in: str | None  # the revision that holds the statement
    verdict: Verdict
    method: str
    counterexample: dict[str, str] | None = None  # values that can be given to --set

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass
class Report:
    findings: list[Diagnostic] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    editions: int = 0
    examples: int = 0

    @property
    def ok(self) -> bool:
        return all(finding.severity != "error" for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "editions": self.editions,
            "examples": self.examples,
            "findings": [finding.as_json() for finding in self.findings],
            "claims": [claim.as_json() for claim in self.claims],
        }
