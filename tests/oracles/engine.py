"""Runs scripts through the barycas command."""

import json
import subprocess
from dataclasses import dataclass, field

SECONDS = 20


@dataclass
class Answer:
    """The last statement of a script, or its error."""

    error: str | None = None
    message: str = ""
    text: str = ""
    latex: str = ""
    value: str | bool | list[str] | dict[str, str] | None = None
    warnings: list[str] = field(default_factory=list)

    def number(self) -> float | None:
        return float(self.value) if isinstance(self.value, str) else None


@dataclass
class Engine:
    binary: str

    def run(self, script: str) -> Answer:
        command = [self.binary, "--format", "json", "--timeout", str(SECONDS), "-"]
        done = subprocess.run(command, input=script, capture_output=True, text=True, check=False)
        lines = [json.loads(line) for line in done.stdout.splitlines()]
        if not lines:
            raise RuntimeError(f"no output for {script}: {done.stderr}")
        last = lines[-1]
        if "error" in last:
            return Answer(error=last["error"]["code"], message=last["error"]["message"])
        warnings = [warning["code"] for line in lines for warning in line["warnings"]]
        return Answer(
            text=last.get("text", ""), latex=last.get("latex", ""), value=last.get("value"), warnings=warnings
        )


@dataclass
class Tally:
    """What a comparison found, by class of input."""

    counts: dict[str, dict[str, int]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)

    def add(self, kind: str, outcome: str) -> None:
        row = self.counts.setdefault(kind, {})
        row[outcome] = row.get(outcome, 0) + 1

    def fail(self, kind: str, report: str) -> None:
        self.add(kind, "wrong")
        self.failures.append(f"{kind}: {report}")

    def finish(self, least_right: float) -> int:
        """Prints the table and gives the exit status. Refusing everything must not pass."""
        for kind, row in sorted(self.counts.items()):
            print(f"{kind:24} " + ", ".join(f"{count} {outcome}" for outcome, count in sorted(row.items())))
            if row.get("right", 0) < least_right * sum(row.values()):
                self.failures.append(f"{kind}: fewer than {least_right:.0%} were answered")
        for failure in self.failures:
            print("FAIL", failure)
        print(f"{sum(row.get('right', 0) for row in self.counts.values())} passed, {len(self.failures)} failed")
        return int(bool(self.failures))
