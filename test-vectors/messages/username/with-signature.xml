<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing"><soap:Header><wsa:Action>urn:example:orders/Place</wsa:Action><wsa:To>https://orders.invalid/service</wsa:To><wsse:Security xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"><Signature xmlns="http://www.w3.org/2000/09/xmldsig#">
<SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
<Reference URI="#id-30086ef5-4259-44ed-9d97-6cf518c7a5bc">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>kAePbA4nVMQa2IZDbYzx9o5l1cWuFfr5PUwXNEN5Q48=</DigestValue>
</Reference>
<Reference URI="#id-26ad9829-0422-4f6c-b1fd-4bfd1cc43f49">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>NdAWd9cI1UCL10c1wn7reAIRfhFPUc7H3y0Kb2bCRiI=</DigestValue>
</Reference>
</SignedInfo>
<SignatureValue>WL/JuK7olGz4JMoVI6pQG9xBWpb93yyuo1ZIrHQSbxa4D4K/tPW5MJKj4LD3Wkw4
DU/D2+l3/4gG51rIWu2r2G556u6KHKmqw2WkH4p5xufehItJrmkt2W/ZCBu+l8bE
+bBjwdjGZUobsd9Nci2woAmb1U2umips1/27gwfS5StzjKi9YmfPQ4nnDcFAClIc
SBRacEu0/ksp1uhqDOu5/Sc9GUF5ZFT2PGs23WPwAJ4FvEg88NYCHCvnRMZdiygf
wzwHc90V6vqcDVCxX9Sh1/sxxg/8kKgDXK2FWqrwAXVkBhYCpJFfS1NOCFIMLr/f
IjRW7DdvDs5Hgv9WTVTXvg==</SignatureValue>
<KeyInfo>
<wsse:SecurityTokenReference><wsse:Reference ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" URI="#id-d4abfa41-15a9-4101-8d48-6cbb4dc52281"/></wsse:SecurityTokenReference></KeyInfo>
</Signature><wsse:BinarySecurityToken xmlns:ns1="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" EncodingType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary" ns1:Id="id-d4abfa41-15a9-4101-8d48-6cbb4dc52281">MIIDRDCCAiygAwIBAgIIAZSP5gP2HcAwDQYJKoZIhvcNAQELBQAwOjELMAkGA1UE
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
</wsse:BinarySecurityToken><wsu:Timestamp xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" wsu:Id="id-26ad9829-0422-4f6c-b1fd-4bfd1cc43f49"><wsu:Created>2030-01-01T00:00:00+00:00</wsu:Created><wsu:Expires>2030-01-01T00:05:00+00:00</wsu:Expires></wsu:Timestamp><wsse:UsernameToken><wsse:Username>alice</wsse:Username><wsse:Password Type="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordDigest">nHBlUH0SFuwNCnlsnmDB+vDjeVE=</wsse:Password><wsse:Nonce EncodingType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary">rRc4foefCsuXLprxbHReYg==</wsse:Nonce><wsu:Created xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd">2030-01-01T00:00:00+00:00</wsu:Created></wsse:UsernameToken></wsse:Security></soap:Header><soap:Body xmlns:ns0="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ns0:Id="id-30086ef5-4259-44ed-9d97-6cf518c7a5bc"><o:Order xmlns:o="urn:example:orders"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order></soap:Body></soap:Envelope>