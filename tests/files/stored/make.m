% Writes the files in this folder: octave make.m
A = [1.5 -2 0; 4 0.1 0];
counts = int16([7 2 0; 4 9 0]); mask = A > 2; thin = sparse(A); rounded = single(A); waves = A * i;
stack = reshape(1:12, 2, 3, 2); diagonal = diag([2 3]); scan.inner.A = A; scan.mu = 0.15;
[~, ~, order] = lu([1 2 9; 8 1 1; 2 7 1]);
note = "two\n# name: lines"; radius = 8; angles = 0:3; weights = [1 5 2]; cells = {A, "x"}; nothing = [];
scaled = @(x) A * x;
save_header_format_string("# Created by Octave");
matrices = {"A", "counts", "mask", "thin", "rounded", "waves", "stack", "diagonal", "order", "scan"};
others = {"note", "radius", "angles", "weights", "cells", "nothing"};
save("-text", "many_text.mat", matrices{:}, others{:});
save("-v7", "many_v7.mat", matrices{:}, others{:});
save("-text", "one_text.mat", others{:}, "scaled", "A");
save("-v6", "one_v6.mat", others{:}, "A");
save("-v4", "one_v4.mat", "radius", "A");
save("-ascii", "-double", "one_ascii.mat", "A");
save("-binary", "binary.mat", "A");
save("-zip", "zipped.mat", "A");
