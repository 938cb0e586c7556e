<?xml version="1.0" encoding="UTF-8"?>
<policyDocument xmlns="http://schemas.microsoft.com/wse/2003/06/Policy" xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd" xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd" xmlns:wsp="http://schemas.xmlsoap.org/ws/2002/12/policy" xmlns:wssp="http://schemas.xmlsoap.org/ws/2002/12/secext" xmlns:wsa="http://schemas.xmlsoap.org/ws/2004/03/addressing" xmlns:wse="http://schemas.microsoft.com/wse/2003/06/Policy" xmlns:t="urn:test">
  <mappings>
    <defaultEndpoint>
      <defaultOperation>
        <request policy="#request"/>
        <response policy=""/>
        <fault policy=""/>
      </defaultOperation>
    </defaultEndpoint>
  </mappings>
  <policies>
    <wsp:Policy wsu:Id="request">
      <wsp:OneOrMore>
        <wssp:Integrity>
          <wssp:TokenInfo>
            <wssp:SecurityToken>
              <wssp:TokenType>http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3</wssp:TokenType>
              <wssp:Claims/>
            </wssp:SecurityToken>
          </wssp:TokenInfo>
          <wssp:MessageParts Dialect="http://schemas.xmlsoap.org/2002/12/wsse#part">wsp:Body() wse:Timestamp() wse:Addressing()</wssp:MessageParts>
        </wssp:Integrity>
        <wssp:SecurityToken>
          <wssp:TokenType>http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#UsernameToken</wssp:TokenType>
          <wssp:Claims/>
        </wssp:SecurityToken>
      </wsp:OneOrMore>
    </wsp:Policy>
  </policies>
</policyDocument>
