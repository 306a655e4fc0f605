// What the Runtime's parts promise. Higher layers build them, and lib/operations/start.ts puts them together.

import type { CryptoKey } from "jose";
import type { Db } from "@/lib/base/db/database";
import type { FailureClass } from "@/lib/base/db/schema";
import type { Cleared, Exceeded, Rule } from "@/lib/base/limits/rules";
import type { MailRoute } from "@/lib/base/settings/mail-routes";

export interface Limiter {
  consume(rules: Rule[]): Promise<Exceeded | null>;
  giveBack(rules: Rule[]): Promise<void>;
  /** Returns the keys of the counters that it removed. */
  clear(tx: Db, whom: Cleared): Promise<string[]>;
}

export interface Outbox {
  wakeMail(): void;
  wakeInvitations(): void;
  wakeWebhooks(): void;
  wakeJobs(): void;
  drain(): Promise<void>;
  /** For a host without a resident worker: drains only if a request has queued something since the last time. */
  drainIfWoken(): Promise<void>;
  stop(): Promise<void>;
}

export interface Message {
  /** The same for every try at this mail, on any route. Letters, digits and dashes. */
  id: string;
  to: string;
  subject: string;
  html: string;
  text: string;
  link: string | null;
  code: string | null;
}

/** One try at sending a mail. */
export interface Delivery {
  /** Deferred mail is tried again; failed mail is not. */
  outcome: "accepted" | "deferred" | "failed";
  reply: string;
  /** Absent on a deferral that says nothing about the route, such as greylisting. */
  failureClass?: FailureClass | undefined;
  route?: MailRoute | undefined;
  providerId?: string | undefined;
  /** The provider is throttling, which is no fault, and asks for this pause. */
  retryAfterSeconds?: number | undefined;
}

export interface Mailer {
  /** The tries in order, on one route after another; the last decides. Never throws. */
  send(message: Message): Promise<[...Delivery[], Delivery]>;
  /** One try on this route, whatever its state, which it also updates. */
  sendBy(role: MailRoute["role"], message: Message): Promise<Delivery>;
  /** How many mails may be under way now. */
  capacity(): number;
  /** Newest first. Null when mail really leaves, because the inbox shows everyone's links. */
  inbox: (Omit<Message, "id"> & { id: number; receivedAt: Date })[] | null;
  close(): void;
}

export interface SigningKey {
  id: string;
  privateKey: CryptoKey;
}

export interface Signer {
  currentKey(): Promise<SigningKey>;
}
