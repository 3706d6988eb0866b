"""Tables for a paper or a study report, as Markdown, HTML or RTF."""
