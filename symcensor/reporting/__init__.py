"""Reports: ``content`` says what is in one, as a ``document`` that ``page`` or ``article`` then sets."""
