"""What a command says about its write."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from neocores.connector.write.writer import WriteSummary


def describe_write(written: "WriteSummary") -> str:
    counts = (
        f"{written.nodes_written:,} nodes set, {written.nodes_unchanged:,} unchanged, "
        f"{written.nodes_cleared:,} cleared, {written.nodes_missing:,} missing"
    )
    if written.path == "dry run":
        return f"Dry run, nothing written. Writing {written.name!r} would leave {counts}."
    how = "one transaction" if written.path == "transaction" else "batches"
    return (
        f"Wrote {written.name!r} in {how}: {counts}. Properties: {', '.join(written.properties)}."
    )
