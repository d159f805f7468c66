"""Build workbooks in memory."""

import io
import zipfile

import openpyxl


def workbook(change=lambda sheet: None, **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        change(sheet)
    book.save(stream)
    return stream.getvalue()


def with_xml_replaced(content, old, new):
    """For what openpyxl cannot write."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(stream, "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return stream.getvalue()


def old_excel(rows, merged=(), error_at=None, change=lambda sheet: None):
    """An .xls. `merged` lists (first row, last row, column), counted from 0."""
    import xlwt

    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("loads", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if (number, column) == error_at:
                sheet.row(number).set_cell_error(column, "#N/A!")
            elif value is not None:
                sheet.write(number, column, value)
    for first, last, column in merged:
        sheet.merge(first, last, column, column)
    change(sheet)
    book.save(stream)
    return stream.getvalue()


def open_document(rows, after="", styles=""):
    """An .ods. `after` and `styles` are XML for further rows and named styles, as bytes are for a cell."""

    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, bytes):
            return value.decode()
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows) + after
    prefixes = "office", "style", "table", "text"
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in prefixes)
    sheet = f'<office:spreadsheet><table:table table:name="loads">{body}</table:table></office:spreadsheet>'
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "styles.xml",
            f"<office:document-styles {spaces}><office:styles>{styles}</office:styles></office:document-styles>",
        )
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>",
        )
    return stream.getvalue()
