import type { ReactNode } from "react";
import { SignInCard } from "@/components/sign-in/card";
import { ButtonLink } from "@/components/ui/button";

export default function NotFound(): ReactNode {
  return (
    <SignInCard title="Page not found" lead="Check the address, or sign in to continue.">
      <ButtonLink href="/login" look="primary" wide>
        Go to sign-in
      </ButtonLink>
    </SignInCard>
  );
}
