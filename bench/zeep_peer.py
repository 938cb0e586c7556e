"""Usage: zeep_peer.py KEYS ENVELOPE SECONDS. Prints zeep's median milliseconds to sign and to verify, bytes to bytes."""
import datetime
import statistics
import sys
import time

import xmlsec
from lxml import etree
from zeep.wsse import signature, utils

keys, envelope, seconds = sys.argv[1], open(sys.argv[2], "rb").read(), float(sys.argv[3])
parser = etree.XMLParser(huge_tree=True, resolve_entities=False)
# zeep parses its keys for every message. Parsing them once, as the other stacks do, is in its favour.
certificate = open(keys + "/client.crt", "rb").read()
signing_key = signature._make_sign_key(open(keys + "/client.key", "rb").read(), certificate, None)
verifying_key = signature._make_verify_key(certificate)


def secure():
    root = etree.fromstring(envelope, parser)
    now = datetime.datetime.utcnow()
    times = [utils.get_timestamp(moment) for moment in (now, now + datetime.timedelta(minutes=5))]
    utils.get_security_header(root).append(utils.WSU.Timestamp(utils.WSU.Created(times[0]), utils.WSU.Expires(times[1])))
    signature._sign_envelope_with_key_binary(root, signing_key, xmlsec.Transform.RSA_SHA256, xmlsec.Transform.SHA256)
    return etree.tostring(root, encoding="utf-8")


def median(work):
    for _ in range(2):
        times, end = [], time.perf_counter() + seconds
        while time.perf_counter() < end or len(times) < 3:
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return statistics.median(times) * 1000


secured = secure()
print(median(secure), median(lambda: signature._verify_envelope_with_key(etree.fromstring(secured, parser), verifying_key)))
