// The page of the OpenAPI document.
SwaggerUIBundle({ url: "openapi.json", dom_id: "#calls", deepLinking: true, tryItOutEnabled: true, validatorUrl: null });
