import type { ProviderKind } from "@/lib/directory/providers/providers";

/** A provider's form asks for things by the names that its own console gives them. */
interface Guide {
  steps: string;
  /** Absent where the issuer is always the same. */
  issuer?: { label: string; placeholder: string };
  clientId: string;
  clientSecret: string;
}

const google = (audience: string): Guide => ({
  steps: `In the Google Cloud console, under Google Auth Platform, set the audience to ${audience} and create a client of type “Web application”. Add this as an authorized redirect URI.`,
  clientId: "Client ID",
  clientSecret: "Client secret",
});

const microsoft = (accounts: string, claims: string): Guide => ({
  steps: `In the Entra admin center, add an app registration for ${accounts}, with this as its Web redirect URI. Under Token configuration, add ${claims} to the ID token. Then make a client secret.`,
  clientId: "Application (client) ID",
  clientSecret: "Client secret’s value",
});

export const GUIDES: Record<ProviderKind, Guide> = {
  google_workspace: google("Internal"),
  entra: {
    ...microsoft("this directory only", "the optional claim email"),
    issuer: { label: "Directory (tenant) ID", placeholder: "00000000-0000-0000-0000-000000000000" },
  },
  okta: {
    steps:
      "In Okta’s admin console, create an OIDC app integration of type “Web Application”, with this as its sign-in redirect URI. Assign it to your people.",
    issuer: { label: "Okta domain", placeholder: "example.okta.com" },
    clientId: "Client ID",
    clientSecret: "Client secret",
  },
  oidc: {
    steps:
      "At the provider, add a confidential client for the authorization code flow, with this redirect URI and the scopes openid, email and profile.",
    issuer: { label: "Issuer", placeholder: "https://id.example.com" },
    clientId: "Client id",
    clientSecret: "Client secret",
  },
  google: google("External"),
  microsoft: microsoft("any organization and personal accounts", "the optional claims email and xms_edov"),
};
