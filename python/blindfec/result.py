"""The public result of `recover`, which can show itself in a terminal and in a notebook."""

from dataclasses import dataclass, fields

from blindfec.link.result import LinkResult
from blindfec.recovery.result import CodeResult
from blindfec.report.text import describe_recovery


@dataclass(frozen=True, eq=False, repr=False)
class Recovery(LinkResult):
    """`reason` is the verdict in a sentence, `advice` what to try next, and `notes` what was assumed."""

    @classmethod
    def of(cls, result: CodeResult) -> "Recovery":
        return cls(**{field.name: getattr(result, field.name) for field in fields(result)})

    def __repr__(self) -> str:
        return "\n".join(describe_recovery(self))

    def _repr_html_(self) -> str:
        from blindfec.report.page import render_fragment  # matplotlib takes a second to import

        return render_fragment(self)
