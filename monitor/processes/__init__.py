"""What the supervisor and its children share: their messages, the link that carries those, each
end's hold on the other, and the ward's clock."""
