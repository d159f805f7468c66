"""Tell a file that is exactly as `write_instance` stored it. Its labels are those of an instance, and are kept."""

import re
from itertools import groupby

NO_TOTALS = "# no totals"  # a table's first line, by which a truck or a product may have any name and any numbers
LABEL = r'(?:[^,"\n\r]++|(?:"[^"]*+")++)'
LOT = rf",{LABEL},{LABEL},[1-9][0-9]*+\n"
FORM = re.compile(rf"(?:{NO_TOTALS}\n)?side,truck,product,quantity\n((?:inbound{LOT})++(?:outbound{LOT})++)")


def is_stored(data: bytes) -> bool:
    """Whether a file has that form byte for byte, with each truck's rows together and no product on it twice."""
    form = FORM.fullmatch(data.decode("utf-8-sig", "replace"))
    if not form or data.startswith(b"\xef\xbb\xbf") == form[1].isascii():  # only other text gets that byte-order mark
        return False
    lots = re.findall(rf"(inbound|outbound),({LABEL}),({LABEL}),\d+\n", form[1])
    trucks = [truck for truck, _ in groupby(lot[:2] for lot in lots)]
    supplied, ordered = ({product for own, _, product in lots if own == side} for side in ("inbound", "outbound"))
    return len(set(lots)) == len(lots) and len(set(trucks)) == len(trucks) and supplied == ordered
