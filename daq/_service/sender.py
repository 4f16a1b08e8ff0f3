"""Send one alert through Apprise, in a child: JSON on input. It prints nothing, since URLs are secrets."""

import json
import logging
import sys

if __name__ == "__main__":
    import apprise

    logging.disable()
    alert = json.load(sys.stdin)
    service = apprise.Apprise()
    if not service.add(alert["url"]):
        sys.exit("error: Apprise does not know this form of URL.")
    if not service.notify(alert["body"], alert["title"], alert["type"], apprise.NotifyFormat.TEXT):
        sys.exit("error: it could not be delivered.")
