<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing"><soap:Header><wsa:Action>urn:example:orders/Place</wsa:Action><wsa:To>https://orders.invalid/service</wsa:To><wsse:Security xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"><Signature xmlns="http://www.w3.org/2000/09/xmldsig#">
<SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
<Reference URI="#id-25efc700-c2bb-411b-8908-625c0ab81142">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>i1urJHe4P5MmqSB2SrIWQZfBwSUrgMa3FgXJlggLVoA=</DigestValue>
</Reference>
<Reference URI="#id-690d8737-a150-4c4d-b6ff-9d07e4674220">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>rW3K5LkIPk+i4OkiHFlxypFoFhIjn1lS9uYIcOKue+I=</DigestValue>
</Reference>
</SignedInfo>
<SignatureValue>U8djNlzKxSvyL6ej5RhIKlLUkKFZkWgK2PSdmtToZgcVgFrrubH/OAeMN5JmcuKi
gHX4Gz1dl1ujBuAHjuiNoumoNmhwjYNmK4/STGIJYrADXhW0ohKfIbQEGgixujYa
2m7xiAZpfOXUZBlnh+RZ29mR2wZs9MxwGP7DQxNljc8w+beXtMVjQXwIRH501BTU
jRHey5ba7lV3HnohPUwx8vE8E3oTLpbpAZAq1B3TZj5qsNLNGUWzUagxGa2YXyHZ
2EN7Ol387V96FO+yR3dxWFAZi79yPzYkFUeZ+Y7P5YmO0rove0aU9NZ//qyhZ37l
JwBTi5aT7VpVlb5QbDrZgg==</SignatureValue>
<KeyInfo>
<wsse:SecurityTokenReference><X509Data>
<X509IssuerSerial/>
<X509Certificate>MIIDRDCCAiygAwIBAgIIAZSP5gP2HcAwDQYJKoZIhvcNAQELBQAwOjELMAkGA1UE
BhMCVVMxFDASBgNVBAoTC0NvaG8gV2luZXJ5MRUwEwYDVQQDEwxUaHJvd2F3YXkg
Q0EwIBcNMjAwMTAxMDAwMDAwWhgPMjA2MDAxMDEwMDAwMDBaMDQxCzAJBgNVBAYT
AlVTMRQwEgYDVQQKEwtDb2hvIFdpbmVyeTEPMA0GA1UEAxMGY2xpZW50MIIBIjAN
BgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAs3hVm+2l0ofkDjh+5c2S8OyEp57W
+0QKjjWpfrYxs4m3fMP5ISrqxcjoUbMrhrcN+b4ueOEV+jSA4K0k3IQ+h1ub/CNW
Wq3cS/AgqR0xnZmWYWL6XUqqTW3jiz8kkVtJ0/vMRf2UPXoukSdThFklwhB1e2TK
kyRmIOTlx2tt3+nhya8d0E25jBlRBwera1hkxo4+yWnglsOrlzXGFifzckYOk0te
GtbbLBrtuTdgf9wGkXkala65TB1e66FJTUNkdcqONRhnz/utCeCxHte8qsN/F6L+
hzQpchiqjuhVoQtBetCRxCrg+1PfVvqIIZWctDA7MdwhQPSY80ATZxrXlwIDAQAB
o1IwUDAOBgNVHQ8BAf8EBAMCBaAwHQYDVR0OBBYEFH/KJYpBkEUfwoGPyCqoKgoQ
W7WvMB8GA1UdIwQYMBaAFOKPGvk926IqDprTHXXDvwwoNxALMA0GCSqGSIb3DQEB
CwUAA4IBAQBMoSvAkrZRHNQOcTI/CN1TRQ/pNLHh8ulfMxYK4rPrK7DF8T6JYqRF
DfyxmVN0ruEoz/Tda4x2oSyfHiln+dR4VEMyId9GEVBAreX9ByY8ICtsIalcoTV7
JsIC9i0nZXdOl8ndeslYSAiHXClEGYZFjToD4s5fQ0ZZPAIb344MGFzPTi5+9oYA
sN8vkI+GqxXAx+e3QCXRuTYCNJxPovCcQz8t9j0NLOHh35X/+TOr1Y8KL0ft8Ng4
7sqjpJcEiaiQUNeR2ZS3Dl17moLXin1+1G0bbq8Xb/W93uC22fNtoVehXx8ou4I7
84fP39+QIQmt0qF0xV+rdxAnbN62qhWm
</X509Certificate>
</X509Data>
</wsse:SecurityTokenReference></KeyInfo>
</Signature><wsu:Timestamp xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" wsu:Id="id-690d8737-a150-4c4d-b6ff-9d07e4674220"><wsu:Created>2030-01-01T00:00:00+00:00</wsu:Created><wsu:Expires>2030-01-01T00:05:00+00:00</wsu:Expires></wsu:Timestamp></wsse:Security></soap:Header><soap:Body xmlns:ns0="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ns0:Id="id-25efc700-c2bb-411b-8908-625c0ab81142"><o:Order xmlns:o="urn:example:orders"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order></soap:Body></soap:Envelope>