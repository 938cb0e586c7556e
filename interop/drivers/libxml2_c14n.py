"""Reads a JSON list of canonicalization jobs on standard input and writes libxml2's results, in base64.

The C library is called directly, because lxml copies a subtree before canonicalizing it and drops "#default".
"""
import base64
import ctypes
import json
import sys

lib = ctypes.CDLL("libxml2.so.2")
for name in ("xmlReadMemory", "xmlXPathNewContext", "xmlXPathEvalExpression"):
    getattr(lib, name).restype = ctypes.c_void_p


class XPathObject(ctypes.Structure):
    _fields_ = [("type", ctypes.c_int), ("nodes", ctypes.c_void_p)]


def canonicalize(job):
    source = job["xml"].encode()
    document = ctypes.c_void_p(lib.xmlReadMemory(source, len(source), None, None, 0))
    nodes = None
    if job.get("apex") is not None:
        apex = "(//*)[%d]" % (job["apex"] + 1)
        subtree = "{0}/descendant-or-self::node() | {0}//@* | {0}//namespace::*".format(apex)
        context = ctypes.c_void_p(lib.xmlXPathNewContext(document))
        nodes = ctypes.c_void_p(XPathObject.from_address(lib.xmlXPathEvalExpression(subtree.encode(), context)).nodes)
    prefixes = [prefix.encode() for prefix in job.get("prefixes") or []]
    listed = (ctypes.c_char_p * (len(prefixes) + 1))(*prefixes, None) if prefixes else None
    output = ctypes.c_void_p()
    size = lib.xmlC14NDocDumpMemory(
        document, nodes, int(job["exclusive"]), listed, int(job["comments"]), ctypes.byref(output)
    )
    if size < 0:
        raise ValueError("libxml2 cannot canonicalize " + repr(job))
    return base64.b64encode(ctypes.string_at(output, size)).decode()


json.dump([canonicalize(job) for job in json.load(sys.stdin)], sys.stdout)
