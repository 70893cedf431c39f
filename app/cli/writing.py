"""What a command says about its write."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from neocores.connector.write.writer import WriteSummary


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.0f} MiB"


def describe_write(written: "WriteSummary") -> str:
    counts = (
        f"{written.nodes_written:,} nodes set, {written.nodes_unchanged:,} unchanged, "
        f"{written.nodes_cleared:,} cleared, {written.nodes_missing:,} missing"
    )
    if written.nodes_keyless:
        counts += f", {written.nodes_keyless:,} without a key"
    if written.path == "dry run":
        return (
            f"Dry run, nothing written. Writing {written.name!r} would leave {counts}. It would "
            f"store {written.values:,} values in {', '.join(written.properties)}. The job needs about "
            f"{_size(written.client_bytes)} of memory here. As one transaction, the write needs about "
            f"{_size(written.server_bytes)} on the server; with less it goes in batches."
        )
    how = "one transaction" if written.path == "transaction" else "batches"
    return (
        f"Wrote {written.name!r} in {how}: {counts}. Properties: {', '.join(written.properties)}."
    )
