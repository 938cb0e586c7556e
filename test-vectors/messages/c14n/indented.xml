<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing" xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd" xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd">
  <soap:Header>
  <wsa:Action wsu:Id="action">urn:example:orders/Place</wsa:Action>
  <wsa:To wsu:Id="to">https://orders.invalid/service</wsa:To>
  <wsse:Security soap:mustUnderstand="1">
  <wsu:Timestamp wsu:Id="time">
  <wsu:Created>2030-01-01T00:00:00Z</wsu:Created>
  <wsu:Expires>2030-01-01T00:05:00Z</wsu:Expires>
  </wsu:Timestamp>
  <wsse:BinarySecurityToken wsu:Id="cert" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3" EncodingType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary">MIIDRDCCAiygAwIBAgIIAZSP5gP2HcAwDQYJKoZIhvcNAQELBQAwOjELMAkGA1UEBhMCVVMxFDASBgNVBAoTC0NvaG8gV2luZXJ5MRUwEwYDVQQDEwxUaHJvd2F3YXkgQ0EwIBcNMjAwMTAxMDAwMDAwWhgPMjA2MDAxMDEwMDAwMDBaMDQxCzAJBgNVBAYTAlVTMRQwEgYDVQQKEwtDb2hvIFdpbmVyeTEPMA0GA1UEAxMGY2xpZW50MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAs3hVm+2l0ofkDjh+5c2S8OyEp57W+0QKjjWpfrYxs4m3fMP5ISrqxcjoUbMrhrcN+b4ueOEV+jSA4K0k3IQ+h1ub/CNWWq3cS/AgqR0xnZmWYWL6XUqqTW3jiz8kkVtJ0/vMRf2UPXoukSdThFklwhB1e2TKkyRmIOTlx2tt3+nhya8d0E25jBlRBwera1hkxo4+yWnglsOrlzXGFifzckYOk0teGtbbLBrtuTdgf9wGkXkala65TB1e66FJTUNkdcqONRhnz/utCeCxHte8qsN/F6L+hzQpchiqjuhVoQtBetCRxCrg+1PfVvqIIZWctDA7MdwhQPSY80ATZxrXlwIDAQABo1IwUDAOBgNVHQ8BAf8EBAMCBaAwHQYDVR0OBBYEFH/KJYpBkEUfwoGPyCqoKgoQW7WvMB8GA1UdIwQYMBaAFOKPGvk926IqDprTHXXDvwwoNxALMA0GCSqGSIb3DQEBCwUAA4IBAQBMoSvAkrZRHNQOcTI/CN1TRQ/pNLHh8ulfMxYK4rPrK7DF8T6JYqRFDfyxmVN0ruEoz/Tda4x2oSyfHiln+dR4VEMyId9GEVBAreX9ByY8ICtsIalcoTV7JsIC9i0nZXdOl8ndeslYSAiHXClEGYZFjToD4s5fQ0ZZPAIb344MGFzPTi5+9oYAsN8vkI+GqxXAx+e3QCXRuTYCNJxPovCcQz8t9j0NLOHh35X/+TOr1Y8KL0ft8Ng47sqjpJcEiaiQUNeR2ZS3Dl17moLXin1+1G0bbq8Xb/W93uC22fNtoVehXx8ou4I784fP39+QIQmt0qF0xV+rdxAnbN62qhWm</wsse:BinarySecurityToken><ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#" Id="signature"><ds:SignedInfo><ds:CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/><ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/><ds:Reference URI="#body"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>3JIwpzYlWh3cW73wMHKoD1OIjrDGGUMixxftTQk2t+M=</ds:DigestValue></ds:Reference><ds:Reference URI="#time"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>/PwkWM3CaQy0XBq+BYaHToZGDcgjp2ZyoySO+asDRbA=</ds:DigestValue></ds:Reference><ds:Reference URI="#action"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>/IiuUrFdhQr1y+A/YV99PYei/WxF+F47y729/CZa5hI=</ds:DigestValue></ds:Reference><ds:Reference URI="#to"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>ij06Mugi1kGFz/0rMuk8ZAAV9ruoBLWKyooP5J/AyEY=</ds:DigestValue></ds:Reference></ds:SignedInfo><ds:SignatureValue>P3nWdUWtcKtVTZWUi1UepGC096+WQcJxF6Kh73O37gVsu0rcHWPe+72PKiEcilG6
HVi+u+QHjkeMKv2JOszRQnWN0UtLkgumxbdkcFfcTQkJuXMhS/u1Y3rrhLCvuhhc
jf09Z8oVVXu2vpvMhse3XXHE+OwvQsV6BA7l5hHIhwsFCyljKR6XQ2PYRSbO/TKc
rooHIfjHa8TtVsS68EGJK/RoIfBSRtpj/kJKcD2iChrh9Wh5Bby+pVf2/4qRDKgN
xOuOIm8Xpt87E2UHL68FRgnqE4nQ29Ti4Ue8Y5SNGsK7ZwhBqo8voUrX2pJqv3pn
8KLIkRm2AgrDNhbupj9/0w==</ds:SignatureValue><ds:KeyInfo><wsse:SecurityTokenReference><wsse:Reference URI="#cert" ValueType="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3"/></wsse:SecurityTokenReference></ds:KeyInfo></ds:Signature></wsse:Security>
  </soap:Header>
  <soap:Body wsu:Id="body">
  <o:Order xmlns:o="urn:example:orders">
  <o:Item>Côtes &amp; reserve</o:Item>
  <o:Card>4111</o:Card>
  </o:Order>
  </soap:Body>
  </soap:Envelope>