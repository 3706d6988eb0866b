"""What to tell a user whose subjects have several rows."""

from exactci.support.mentions import mention


def clusters_advice(column: str) -> str:
    return (
        f"If each {column} is measured several times, count by {mention('by', column)}, without "
        f"{mention('id')}, and pass that to exactci clustered."
    )
