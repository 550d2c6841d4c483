"""The pages. Each works as plain links and forms, and takes its user from the session's cookie."""

from ifrs17.service.pages import accounts, closing, files, ledger, overview, reports, signing

ROUTERS = tuple(page.router for page in (signing, overview, closing, files, reports, ledger, accounts))
