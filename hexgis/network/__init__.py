"""The one account of a network: what nodes make where they stand. `account.Account` is the way in."""
