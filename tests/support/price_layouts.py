"""One small history, written in many vendors' ways."""

from datetime import date, datetime

import openpyxl

DAYS = [date(2021, 2, day) for day in (10, 11, 12, 15, 16)]
CLOSES = [1210.5, 1222.25, 1199.75, 1204.0, 1230.5]
VOLUMES = [4_290_000, 3_100_000, 5_000_000, 950_000, 2_750_000]


def table(header, row, newest_first=False):
    lines = [row(*values) for values in zip(DAYS, CLOSES, VOLUMES, strict=True)]
    return "\n".join([header, *(reversed(lines) if newest_first else lines)]) + "\n"


def german(number, decimals=2):
    return f"{number:,.{decimals}f}".translate(str.maketrans(",.", ".,"))


def unix(day, hours):
    return (day.toordinal() - 719_163) * 86_400 + hours * 3600


PLAIN = table("Date,Close,Volume", lambda d, c, v: f"{d},{c},{v}")
LAYOUTS = {
    "plain": PLAIN,
    "adjusted beside": table(
        "Date,Adj Close,Prev Close,Close,Turnover,Volume", lambda d, c, v: f"{d},1,2,{c},{c * v},{v}"
    ),
    "titles and footer": f'Share history\n"As of, say",2021-02-17,5\n\n{PLAIN}\nHighest,1230.5,\nSource: none\n',
    "three header rows": table(
        "Price,Close,Volume\nTicker,XYZ,XYZ\nDate,,", lambda d, c, v: f"{d} 00:00:00-05:00,{c},{v}"
    ),
    "name on two rows": table(",Adj,,\nDate,Close,Close,Volume", lambda d, c, v: f"{d}T17:30:00Z,1,{c},{v}"),
    "dollars": table("Date, Close/Last, Volume", lambda d, c, v: f'{d:%m/%d/%Y}, "${c:,}", {v}', newest_first=True),
    "suffixes": table('"Date","Price","Vol."', lambda d, c, v: f'"{d:%b %d, %Y}","{c:,}","{v / 1e6}M"'),
    "German": table(
        "Datum;Schlusskurs;Stücke;Volumen;",
        lambda d, c, v: f"{d:%d.%m.%y};{german(c)} €;{german(v, 0)};{german(c * v)};",
    ),
    "French": table(
        "Séance\tDernier\tClôture (EUR)\tQuantité",
        lambda d, c, v: f"{d.day} févr. 2021\t1\t" + f"{german(c)}\t{german(v, 0)}".replace(".", " "),
    ),
    "ticker prefix": table(
        "Index|XYZ.PA.Close|XYZ.PA.Volume|XYZ.PA.Adjusted", lambda d, c, v: f"{d:%Y%m%d}|{c}|{v:.2E}|1"
    ),
    "spaces": table("<DATE>  <CLOSE>  <VOL>", lambda d, c, v: f"{d:%d-%b-%Y}  {c}  {v}"),
    "thousands": table("Date,PX_LAST,Volume (000)", lambda d, c, v: f"{d.toordinal() - 693594},{c},{v // 1000}"),
    "Unix days": table("timestamp,close,volume", lambda d, c, v: f"{unix(d, 0)}000,{c},{v}"),
    "gaps": PLAIN.replace("2021-02-15", "2021-02-13,null,null\n2021-02-14,#N/A,\n,,\n2021-02-15") + "2021-02-17,12",
    "unit row": table("Datum;Schlusskurs EUR;Volumen\n;;in Mio.", lambda d, c, v: f"{d} 17h35;{c};{v / 1e6}"),
    "ticker like a unit": table("Price,Close,Volume\nTicker,K,K", lambda d, c, v: f"{d},{c},{v}"),
    "footer with a date": PLAIN + "Average,1213.4,3218000\n2021-02-17,,\n",
    "repeated row": PLAIN + PLAIN.splitlines()[-1],
}


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in [["PriceHistory"], [], ["Date", "Close", "Volume"], *zip(DAYS, CLOSES, VOLUMES, strict=True)]:
            sheet.append(row)
        sheet["A4"] = datetime(2021, 2, 10, 17, 30)
    book.save(path)
    return book
