import { Ban, CircleCheck, Clock, KeyRound, Link2Off, Scissors } from "lucide-react";
import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import type { Toned } from "@/components/ui/tones";
import type { Brand } from "@/lib/directory/brand/brand";
import type { DeadEnd } from "@/lib/sign-in/confirm/link-view";
import { SignInCard } from "./card";

type Kind = DeadEnd | "unknown" | "cut_off";

const PAGES: Record<Kind, { icon: ReactNode; tone: Toned["tone"]; title: string; lead: string }> = {
  used: {
    icon: <CircleCheck />,
    tone: "plain",
    title: "This link has already been used",
    lead: "Each link signs in once. To sign in here, get a new one.",
  },
  superseded: {
    icon: <CircleCheck />,
    tone: "plain",
    title: "This link is no longer needed",
    lead: "You already signed in with another link, which ended this one. To sign in here, get a new one.",
  },
  expired: {
    icon: <Clock />,
    tone: "warn",
    title: "This link has expired",
    lead: "Sign-in links work only for a short time, to keep your account safe.",
  },
  revoked: {
    icon: <Ban />,
    tone: "bad",
    title: "This link has been revoked",
    lead: "An administrator cancelled it, or the account was signed out everywhere or got a new address.",
  },
  refused: {
    icon: <Ban />,
    tone: "bad",
    title: "This link can’t sign you in",
    lead: "Your access changed after it was sent. If that seems wrong, ask your administrator.",
  },
  type_code: {
    icon: <KeyRound />,
    tone: "info",
    title: "Finish where you started",
    lead: "This sign-in began in another browser. Go back to it and type the six-digit sign-in code from the email, or paste this link there.",
  },
  cut_off: {
    icon: <Scissors />,
    tone: "warn",
    title: "This link is incomplete",
    lead: "It looks cut off, which some mail apps do. Copy the whole link from the email; it ends in /confirm.",
  },
  unknown: {
    icon: <Link2Off />,
    tone: "plain",
    title: "We don’t recognize this link",
    lead: "It may be very old, or changed on its way to you. Open the newest email, or get a new link.",
  },
};

/** Why a link leads nowhere, and the way forward from there. */
export function DeadEndCard({ kind, brand, retryUrl }: { kind: Kind; brand: Brand; retryUrl: string }): ReactNode {
  return (
    <SignInCard brand={brand} {...PAGES[kind]}>
      {kind !== "type_code" && (
        <ButtonLink href={retryUrl} look="primary" wide>
          Get a new link
        </ButtonLink>
      )}
    </SignInCard>
  );
}

/** For an app's request that is too old, or that Postern cannot read. */
export function TimedOutCard({ brand }: { brand: Brand }): ReactNode {
  return (
    <SignInCard
      brand={brand}
      icon={<Clock />}
      tone="warn"
      title="This sign-in has timed out"
      lead="Go back to the app and start again."
    />
  );
}
