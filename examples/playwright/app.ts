// Stands for your app.
import express from "express";
import { auth } from "express-openid-connect";

const { APP_URL = "", APP_CLIENT_SECRET = "", TEST_POSTERN_URL = "" } = process.env;

express()
  .use(
    auth({
      issuerBaseURL: TEST_POSTERN_URL,
      baseURL: APP_URL,
      clientID: "my-app",
      clientSecret: APP_CLIENT_SECRET,
      secret: APP_CLIENT_SECRET,
      authorizationParams: { response_type: "code" },
      enableTelemetry: false,
    }),
  )
  .get("/", (request, response) => {
    response.type("text").send(`Signed in as ${request.oidc.user?.email}`);
  })
  .listen(Number(new URL(APP_URL).port), "127.0.0.1");
