<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing"><soap:Header><wsse:Security xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"><Signature xmlns="http://www.w3.org/2000/09/xmldsig#">
<SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
<Reference URI="#id-c1283a4b-679e-4865-84b4-614a8bb2d987">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>z7vCp3x4X4oh9suwMGyetjD5mA1sPeW2Djx0XWXRSx4=</DigestValue>
</Reference>
<Reference URI="#id-50f307e7-7519-4adc-a0b1-b03f547c65c9">
<Transforms>
<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/>
</Transforms>
<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
<DigestValue>7wfC/ORRklYKH3f71C0dKKSIOCefU4cfxx0pg+aHDG8=</DigestValue>
</Reference>
</SignedInfo>
<SignatureValue>Q7QH1r7awF+BIrsUgivzRPxPadARc1TZ1DKER9cMnYVMrSQVQJbT0FcZrRwFt6E9
hg5PG+J5MaWJov0QfL+J7xBHh7NDy7MDPVzhFomgRDNiNN6qDRzm5llwCkJIffzL
ZJgnthAuR2Fr9xN6ShQ3ac6n95prROeAkLG3/GTqaPjPZMR22R16mRvmENIR9t0j
vFALJsGsBYyS+xbJ/zCDgaDKmMea8Gpv7CXfaaU7vP+NvDbGDwr/BsWr2cYxZfrN
vBl60kTRd3JO363/CtlQmWQL4tamg1DmBSJDZzP9/oynjjHN0+ILAOTbYeH1/w/D
c6hdb7tAfj5vdCkkuh6+sQ==</SignatureValue>
<KeyInfo>
<wsse:SecurityTokenReference><wsse:Reference ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" URI="#id-66cff469-783d-4bac-a695-ebe05ad86119"/></wsse:SecurityTokenReference></KeyInfo>
</Signature><wsse:BinarySecurityToken xmlns:ns1="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" EncodingType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary" ns1:Id="id-66cff469-783d-4bac-a695-ebe05ad86119">MIIDRDCCAiygAwIBAgIIAZSP5gP2HcAwDQYJKoZIhvcNAQELBQAwOjELMAkGA1UE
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
</wsse:BinarySecurityToken><wsu:Timestamp xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" wsu:Id="id-50f307e7-7519-4adc-a0b1-b03f547c65c9"><wsu:Created>2030-01-01T00:00:00+00:00</wsu:Created><wsu:Expires>2030-01-01T00:05:00+00:00</wsu:Expires></wsu:Timestamp></wsse:Security></soap:Header><soap:Body xmlns:ns0="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" ns0:Id="id-c1283a4b-679e-4865-84b4-614a8bb2d987"><o:Order xmlns:o="urn:example:orders"><o:Item>Côtes &amp; reserve</o:Item><o:Card>4111</o:Card></o:Order></soap:Body></soap:Envelope>