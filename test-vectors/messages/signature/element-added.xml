<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing"><soap:Header><wsa:Action>urn:example:orders/Place</wsa:Action><wsa:To>https://orders.invalid/service</wsa:To><wsse:Security xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"><Signature xmlns="http://www.w3.org/2000/09/xmldsig#">
<SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
<Reference URI="#id-c0d8a7a7-46e9-466c-b6c9-7a3876ae786f">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>+HMtgjFpAZOsN9PUbw2WNdyCsMdMPbNnDtmT8/4Lepg=</DigestValue>
</Reference>
<Reference URI="#id-b3085be7-207a-4eeb-833c-8063b1566f49">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>Ugl3y2NLSO9JaK0ct5ZbHQcjXm2HT1VkcI2IOuS6KO4=</DigestValue>
</Reference>
</SignedInfo>
<SignatureValue>CIe/54CpDw4ToN8QGIzw7Ux7mkAfxkPy2NJMab2zokwNRFw1WLqS5lZ7uxDvCjku
ZhOtv0Iye7MMmYvXBvVkDQrdqyvH96ycQ+53DAC1hWCsHoatXA60HcsgsLZPXxRg
F0mnV2cjUu3PrcISAuYlqpbOvrqO5ka4vH7w5hAB6qyJt5YtLyrRHlxV5oLaedJv
MpAjsv4Nqp4rSPlpyTFVRv0KcosXRkZFlkTYmcXGrLEtDann5fL4P+iRww7+TFvw
Z+VSG5RgK4PL11O5Dm0H3i11MJjWqdgBl7/VVCIky15tD8n909mQj69vTlOvB7BH
4yxRXvMGT4SpOoMu3pcvig==</SignatureValue>
<KeyInfo>
<wsse:SecurityTokenReference><wsse:Reference ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" URI="#id-dceac811-bf93-459a-8d3c-0eba76de194e"/></wsse:SecurityTokenReference></KeyInfo>
</Signature><wsse:BinarySecurityToken xmlns:ns1="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" EncodingType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary" ns1:Id="id-dceac811-bf93-459a-8d3c-0eba76de194e">MIIDRDCCAiygAwIBAgIIAZSP5gP2HcAwDQYJKoZIhvcNAQELBQAwOjELMAkGA1UE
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
</wsse:BinarySecurityToken><wsu:Timestamp xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" wsu:Id="id-b3085be7-207a-4eeb-833c-8063b1566f49"><wsu:Created>2030-01-01T00:00:00+00:00</wsu:Created><wsu:Expires>2030-01-01T00:05:00+00:00</wsu:Expires></wsu:Timestamp></wsse:Security></soap:Header><soap:Body xmlns:ns0="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ns0:Id="id-c0d8a7a7-46e9-466c-b6c9-7a3876ae786f"><o:Order xmlns:o="urn:example:orders"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order><o:Order xmlns:o="urn:example:orders"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order></soap:Body></soap:Envelope>