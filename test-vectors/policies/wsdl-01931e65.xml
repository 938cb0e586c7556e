<?xml version="1.0" encoding="UTF-8"?>
<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:o="urn:example:orders" targetNamespace="urn:example:orders">
  <types>
    <schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:example:orders">
      <element name="Order"/>
      <element name="Price"/>
    </schema>
  </types>
  <message name="Place">
    <part name="body" element="o:Order"/>
  </message>
  <message name="Quote">
    <part name="body" element="o:Price"/>
  </message>
  <portType name="Orders">
    <operation name="Place">
      <input message="o:Place"/>
    </operation>
    <operation name="Quote">
      <input message="o:Quote"/>
    </operation>
  </portType>
  <binding name="Orders" type="o:Orders">
    <soap:binding transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="Place">
      <wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">
        <sp:AsymmetricBinding>
          <wsp:Policy>
            <sp:InitiatorToken>
              <wsp:Policy>
                <sp:X509Token sp:IncludeToken="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/AlwaysToRecipient">
                  <wsp:Policy/>
                </sp:X509Token>
              </wsp:Policy>
            </sp:InitiatorToken>
            <sp:RecipientToken>
              <wsp:Policy>
                <sp:X509Token sp:IncludeToken="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/Never">
                  <wsp:Policy/>
                </sp:X509Token>
              </wsp:Policy>
            </sp:RecipientToken>
            <sp:AlgorithmSuite>
              <wsp:Policy>
                <sp:Basic256Sha256/>
              </wsp:Policy>
            </sp:AlgorithmSuite>
            <sp:IncludeTimestamp/>
          </wsp:Policy>
        </sp:AsymmetricBinding>
        <sp:SignedParts>
          <sp:Body/>
          <sp:Header Namespace="http://www.w3.org/2005/08/addressing"/>
        </sp:SignedParts>
      </wsp:Policy>
      <soap:operation soapAction="urn:example:orders/Place"/>
      <input>
        <soap:body use="literal"/>
      </input>
    </operation>
    <operation name="Quote">
      <soap:operation soapAction="urn:example:orders/Quote"/>
      <input>
        <soap:body use="literal"/>
      </input>
    </operation>
  </binding>
  <service name="Orders">
    <port name="Orders" binding="o:Orders">
      <soap:address location="https://orders.invalid/service"/>
    </port>
  </service>
</definitions>
