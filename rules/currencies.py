"""The minor units of currencies, after ISO 4217."""

_DIGITS = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF",
    3: "BHD IQD JOD KWD LYD OMR TND",
}
_EXCEPTIONS = {code: digits for digits, codes in _DIGITS.items() for code in codes.split()}


def digits(currency: str) -> int:
    """The number of decimals that a posting in this currency has."""
    return _EXCEPTIONS.get(currency, 2)
