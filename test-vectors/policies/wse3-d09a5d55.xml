<?xml version="1.0" encoding="UTF-8"?>
<policies xmlns="http://schemas.microsoft.com/wse/2005/06/policy">
  <extensions/>
  <policy name="Orders">
    <mutualCertificate10Security establishSecurityContext="false" requireDerivedKeys="false" requireSignatureConfirmation="false" messageProtectionOrder="SignBeforeEncrypt"/>
  </policy>
</policies>
