"use client";

import type { ReactNode } from "react";
import { SignInCard } from "@/components/sign-in/card";
import { Button } from "@/components/ui/button";

export default function PageError(): ReactNode {
  return (
    <SignInCard title="Something went wrong" lead="Nothing was lost. Please try again in a moment.">
      <Button look="primary" wide onClick={() => location.reload()}>
        Try again
      </Button>
    </SignInCard>
  );
}
