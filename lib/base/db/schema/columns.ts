import { customType, text, timestamp } from "drizzle-orm/pg-core";

/** Ids and hashes compare as bytes: faster than a locale, and ids then sort by time on every server. */
export const key = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });

/** Milliseconds, as in JavaScript, so that a time read back is the time stored. */
export const instant = (name: string) => timestamp(name, { withTimezone: true, precision: 3 });

export const createdAt = () => instant("created_at").notNull().defaultNow();
export const updatedAt = () => instant("updated_at").notNull().defaultNow();

/** `mailboxOf` in SQL, for the address that `expression` gives. Queries must spell it as the index on it does. */
export const mailboxSql = (expression: string): string => `regexp_replace(${expression}, '(?<=.)[+][^@]*@', '@')`;

/** The proofs that every release knows. An older replica ends a session with any other, so none may be added. */
export const proof = () => text("proof", { enum: ["mailbox", "button", "caller"] });

/** Every way in which a person can be authenticated. lib/admission/proofs.ts says what each proves. */
export const method = () =>
  text("method", {
    enum: [
      "link",
      "sign_in_code",
      "one_click",
      "api_link",
      "magic_auth",
      "provider",
      "google",
      "microsoft",
      "passkey",
      "operator_link",
      "invitation",
    ],
  });

/** What was used to confirm: the mail's link, or its sign-in code. */
export const via = () => text("via", { enum: ["link", "code"] });
