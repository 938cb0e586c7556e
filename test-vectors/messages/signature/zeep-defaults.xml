<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing"><soap:Header><wsa:Action>urn:example:orders/Place</wsa:Action><wsa:To>https://orders.invalid/service</wsa:To><wsse:Security xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"><Signature xmlns="http://www.w3.org/2000/09/xmldsig#">
<SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<SignatureMethod Algorithm="http://www.w3.org/2000/09/xmldsig#rsa-sha1"/>
<Reference URI="#id-accfc6de-3e9b-43d7-9272-bb2dac49f133">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
<DigestValue>7okae2FqoWaWYu1o+KczWcmLiWQ=</DigestValue>
</Reference>
</SignedInfo>
<SignatureValue>dqdj/hD1I+8VsuKSUo+hsjI5DsKw4Dtp/8JeSaUYkigsCq8k95/UG+Q1iF0SPd79
qrfj4pvziJN8K3rYR6mMk/N9upWSYNI66k1lsTYVoU9CHyvaLOydM6QrPw6zLn81
+seZzkjiolvq79Dg9B0zY62mSaaHJafEpxNq0qR5QEzpU2btC9ShHeBIoRQiL6GH
6/KJFB7USUAeqvjArn4sISO2VGQYrwwdfifpWEzZ9Ot2VxCvko7h/9xCrFvrOUvu
T9DPyrKcuuuDkk5Rv8t1ju/2YodRKypVNvpw0e4o5GXfWKVWL40e1wgjraJujDlO
jUy0OPJ5fajBv0gF+5JJEg==</SignatureValue>
<KeyInfo>
<wsse:SecurityTokenReference><wsse:Reference ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" URI="#id-80ae694e-05bb-4035-83e4-ebfa9246a239"/></wsse:SecurityTokenReference></KeyInfo>
</Signature><wsse:BinarySecurityToken xmlns:ns1="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" EncodingType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary" ns1:Id="id-80ae694e-05bb-4035-83e4-ebfa9246a239">MIIDRDCCAiygAwIBAgIIAZSP5gP2HcAwDQYJKoZIhvcNAQELBQAwOjELMAkGA1UE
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
</wsse:BinarySecurityToken></wsse:Security></soap:Header><soap:Body xmlns:ns0="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ns0:Id="id-accfc6de-3e9b-43d7-9272-bb2dac49f133"><o:Order xmlns:o="urn:example:orders"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order></soap:Body></soap:Envelope>