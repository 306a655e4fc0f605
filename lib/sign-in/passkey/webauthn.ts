// The protocol, by @simplewebauthn/server, with the checks that it leaves to its caller. It is loaded at the first use.
import type {
  AuthenticationResponseJSON,
  AuthenticatorTransportFuture,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
} from "@simplewebauthn/server";
import * as z from "zod";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Passkey } from "@/lib/base/db/schema";
import { messageOf } from "@/lib/base/failure";
import type { Settings } from "@/lib/base/settings/settings";
import type { OwnedPasskey } from "@/lib/directory/passkeys/passkeys";
import { CEREMONY_SECONDS } from "./challenge";

const encoded = (longest: number) =>
  z
    .string()
    .max(longest)
    .regex(/^[\w-]+$/);

/** What a browser sends back from either ceremony. */
export const Answer = z.object({
  id: encoded(1400),
  response: z.object({
    clientDataJSON: encoded(4000),
    authenticatorData: encoded(8000).optional(),
    signature: encoded(4000).optional(),
    userHandle: encoded(100).nullish(),
    attestationObject: encoded(16_000).optional(),
    transports: z.array(encoded(20)).max(10).optional(),
  }),
});
export type Answer = z.infer<typeof Answer>;

/** The challenge that was signed. Null for an answer from inside another site's page, or one that cannot be read. */
export function challengeOf({ response }: Answer): string | null {
  try {
    const { challenge, crossOrigin } = JSON.parse(Buffer.from(response.clientDataJSON, "base64url").toString());
    return typeof challenge === "string" && !crossOrigin ? challenge : null;
  } catch {
    return null;
  }
}

function described({ credentialId, transports }: Passkey) {
  return { id: credentialId, type: "public-key" as const, transports: transports as AuthenticatorTransportFuture[] };
}

/** Written out, so that a login page's autofill does not load the library. With none `allowed`, any passkey will do. */
export function requestOptions(
  rpId: string,
  challenge: string,
  allowed: Passkey[],
): PublicKeyCredentialRequestOptionsJSON {
  return {
    rpId,
    challenge: Buffer.from(challenge).toString("base64url"),
    allowCredentials: allowed.map(described),
    userVerification: "required",
    timeout: CEREMONY_SECONDS * 1000,
  };
}

export async function creationOptions(
  { rpId, POSTERN_APP_NAME }: Settings,
  challenge: string,
  { email, handle, own }: { email: string; handle: string; own: Passkey[] },
): Promise<PublicKeyCredentialCreationOptionsJSON> {
  const { generateRegistrationOptions } = await import("@simplewebauthn/server");
  return generateRegistrationOptions({
    ...{ challenge, rpID: rpId ?? "", rpName: POSTERN_APP_NAME, timeout: CEREMONY_SECONDS * 1000 },
    userID: new Uint8Array(Buffer.from(handle, "base64url")),
    userName: displayEmail(email),
    userDisplayName: displayEmail(email),
    excludeCredentials: own.map(described),
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
  });
}

/** The caller has spent the challenge. */
function expectations({ origin, rpId }: Settings, answer: Answer) {
  const response = { ...answer, rawId: answer.id, type: "public-key", clientExtensionResults: {} };
  return { response, expectedChallenge: challengeOf(answer) ?? "", expectedOrigin: origin, expectedRPID: rpId ?? "" };
}

export type Use = Pick<Passkey, "counter" | "backupEligible" | "backedUp">;

/** What to store of this use, or why the answer is not the passkey's. */
export async function checkAssertion(settings: Settings, answer: Answer, passkey: OwnedPasskey): Promise<Use | string> {
  const { userHandle } = answer.response;
  if (userHandle !== passkey.handle) return "The user handle is missing, or is another user's.";
  const { verifyAuthenticationResponse } = await import("@simplewebauthn/server");
  const { response, ...expected } = expectations(settings, answer);
  try {
    const { verified, authenticationInfo: info } = await verifyAuthenticationResponse({
      ...expected,
      response: response as AuthenticationResponseJSON,
      // Synced passkeys do not count reliably, so a counter that has not risen is noted and not refused.
      credential: {
        id: passkey.credentialId,
        publicKey: new Uint8Array(Buffer.from(passkey.publicKey, "base64url")),
        counter: 0,
      },
    });
    if (!verified) return "The signature is wrong.";
    return {
      counter: String(info.newCounter),
      backupEligible: info.credentialDeviceType === "multiDevice",
      backedUp: info.credentialBackedUp,
    };
  } catch (error) {
    return messageOf(error);
  }
}

export type Created = Use & Pick<Passkey, "credentialId" | "publicKey" | "transports"> & { aaguid: string };

/** Null if the answer is no good. */
export async function checkCreation(settings: Settings, answer: Answer): Promise<Created | null> {
  const { verifyRegistrationResponse } = await import("@simplewebauthn/server");
  const { decodeAttestationObject } = await import("@simplewebauthn/server/helpers");
  const { response, ...expected } = expectations(settings, answer);
  try {
    // No attestation is asked for. Given certificates anyway, the library would fetch whatever URLs they name.
    const attestation = decodeAttestationObject(
      new Uint8Array(Buffer.from(answer.response.attestationObject ?? "", "base64url")),
    );
    if (!["none", "packed"].includes(attestation.get("fmt")) || attestation.get("attStmt").get("x5c")) return null;
    const { registrationInfo: info } = await verifyRegistrationResponse({
      ...expected,
      response: response as RegistrationResponseJSON,
    });
    if (info?.credential.id !== answer.id) return null;
    return {
      credentialId: answer.id,
      publicKey: Buffer.from(info.credential.publicKey).toString("base64url"),
      counter: String(info.credential.counter),
      transports: answer.response.transports ?? [],
      backupEligible: info.credentialDeviceType === "multiDevice",
      backedUp: info.credentialBackedUp,
      aaguid: info.aaguid,
    };
  } catch {
    return null;
  }
}
