"""This package has a module for each file format. Each one turns a file into sheets of text.

Read `detection.py` first: it chooses the module, after `archives.py` has unpacked the file. To add a format, write a
function like `parquet.sheets` that returns a list of `Sheet`, and call it from `detection.sheets_of` when the file's
first bytes match. Name the format in that function's last message. For plain text, pass `TextRow`s to
`sheets.frame_of`, and wrap the result in a `FrameSheet`. Layouts and checks then work without a change.

Within `intake`, it may import `layouts`, `cells`, and the modules below them.
"""
