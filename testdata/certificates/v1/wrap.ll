; ModuleID = 'wrap.c'
source_filename = "wrap.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@cells = dso_local global [8 x i32] zeroinitializer, align 16, !dbg !0

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @main() #0 !dbg !16 {
entry:
  %retval = alloca i32, align 4
  %c = alloca i8, align 1
  %i = alloca i32, align 4
  store i32 0, i32* %retval, align 4
  call void @llvm.dbg.declare(metadata i8* %c, metadata !20, metadata !DIExpression()), !dbg !22
  store i8 1, i8* %c, align 1, !dbg !22
  call void @llvm.dbg.declare(metadata i32* %i, metadata !23, metadata !DIExpression()), !dbg !25
  store i32 0, i32* %i, align 4, !dbg !25
  br label %for.cond, !dbg !26

for.cond:                                         ; preds = %for.inc, %entry
  %0 = load i32, i32* %i, align 4, !dbg !27
  %cmp = icmp slt i32 %0, 8, !dbg !29
  br i1 %cmp, label %for.body, label %for.end, !dbg !30

for.body:                                         ; preds = %for.cond
  %call = call i32 @nondet(), !dbg !31
  %1 = load i32, i32* %i, align 4, !dbg !32
  %idxprom = sext i32 %1 to i64, !dbg !33
  %arrayidx = getelementptr inbounds [8 x i32], [8 x i32]* @cells, i64 0, i64 %idxprom, !dbg !33
  store i32 %call, i32* %arrayidx, align 4, !dbg !34
  br label %for.inc, !dbg !33

for.inc:                                          ; preds = %for.body
  %2 = load i32, i32* %i, align 4, !dbg !35
  %inc = add nsw i32 %2, 1, !dbg !35
  store i32 %inc, i32* %i, align 4, !dbg !35
  br label %for.cond, !dbg !36, !llvm.loop !37

for.end:                                          ; preds = %for.cond
  br label %while.cond, !dbg !40

while.cond:                                       ; preds = %while.body, %for.end
  %3 = load i8, i8* %c, align 1, !dbg !41
  %conv = zext i8 %3 to i32, !dbg !41
  %cmp1 = icmp ne i32 %conv, 0, !dbg !42
  br i1 %cmp1, label %while.body, label %while.end, !dbg !40

while.body:                                       ; preds = %while.cond
  %4 = load i8, i8* %c, align 1, !dbg !43
  %conv3 = zext i8 %4 to i32, !dbg !43
  %rem = srem i32 %conv3, 8, !dbg !44
  %idxprom4 = sext i32 %rem to i64, !dbg !45
  %arrayidx5 = getelementptr inbounds [8 x i32], [8 x i32]* @cells, i64 0, i64 %idxprom4, !dbg !45
  %5 = load i32, i32* %arrayidx5, align 4, !dbg !45
  %cmp6 = icmp sgt i32 %5, 0, !dbg !46
  %6 = zext i1 %cmp6 to i64, !dbg !45
  %cond = select i1 %cmp6, i32 2, i32 4, !dbg !45
  %7 = load i8, i8* %c, align 1, !dbg !47
  %conv8 = zext i8 %7 to i32, !dbg !47
  %add = add nsw i32 %conv8, %cond, !dbg !47
  %conv9 = trunc i32 %add to i8, !dbg !47
  store i8 %conv9, i8* %c, align 1, !dbg !47
  br label %while.cond, !dbg !40, !llvm.loop !48

while.end:                                        ; preds = %while.cond
  ret i32 0, !dbg !50
}

; Function Attrs: nofree nosync nounwind readnone speculatable willreturn
declare void @llvm.dbg.declare(metadata, metadata, metadata) #1

declare i32 @nondet() #2

attributes #0 = { noinline nounwind optnone uwtable "frame-pointer"="all" "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nofree nosync nounwind readnone speculatable willreturn }
attributes #2 = { "frame-pointer"="all" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

!llvm.dbg.cu = !{!2}
!llvm.module.flags = !{!9, !10, !11, !12, !13, !14, !15}

!0 = !DIGlobalVariableExpression(var: !1, expr: !DIExpression())
!1 = distinct !DIGlobalVariable(name: "cells", scope: !2, file: !3, line: 2, type: !5, isLocal: false, isDefinition: true)
!2 = distinct !DICompileUnit(language: DW_LANG_C99, file: !3, isOptimized: false, runtimeVersion: 0, emissionKind: FullDebug, globals: !4, splitDebugInlining: false, nameTableKind: None)
!3 = !DIFile(filename: "wrap.c", directory: ".", checksumkind: CSK_MD5, checksum: "51c590e1859c4ceced602999a8a500bb")
!4 = !{!0}
!5 = !DICompositeType(tag: DW_TAG_array_type, baseType: !6, size: 256, elements: !7)
!6 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!7 = !{!8}
!8 = !DISubrange(count: 8)
!9 = !{i32 7, !"Dwarf Version", i32 5}
!10 = !{i32 2, !"Debug Info Version", i32 3}
!11 = !{i32 1, !"wchar_size", i32 4}
!12 = !{i32 7, !"PIC Level", i32 2}
!13 = !{i32 7, !"PIE Level", i32 2}
!14 = !{i32 7, !"uwtable", i32 1}
!15 = !{i32 7, !"frame-pointer", i32 2}
!16 = distinct !DISubprogram(name: "main", scope: !3, file: !3, line: 3, type: !17, scopeLine: 3, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !2, retainedNodes: !19)
!17 = !DISubroutineType(types: !18)
!18 = !{!6}
!19 = !{}
!20 = !DILocalVariable(name: "c", scope: !16, file: !3, line: 4, type: !21)
!21 = !DIBasicType(name: "unsigned char", size: 8, encoding: DW_ATE_unsigned_char)
!22 = !DILocation(line: 4, column: 17, scope: !16)
!23 = !DILocalVariable(name: "i", scope: !24, file: !3, line: 5, type: !6)
!24 = distinct !DILexicalBlock(scope: !16, file: !3, line: 5, column: 3)
!25 = !DILocation(line: 5, column: 12, scope: !24)
!26 = !DILocation(line: 5, column: 8, scope: !24)
!27 = !DILocation(line: 5, column: 19, scope: !28)
!28 = distinct !DILexicalBlock(scope: !24, file: !3, line: 5, column: 3)
!29 = !DILocation(line: 5, column: 21, scope: !28)
!30 = !DILocation(line: 5, column: 3, scope: !24)
!31 = !DILocation(line: 5, column: 42, scope: !28)
!32 = !DILocation(line: 5, column: 37, scope: !28)
!33 = !DILocation(line: 5, column: 31, scope: !28)
!34 = !DILocation(line: 5, column: 40, scope: !28)
!35 = !DILocation(line: 5, column: 27, scope: !28)
!36 = !DILocation(line: 5, column: 3, scope: !28)
!37 = distinct !{!37, !30, !38, !39}
!38 = !DILocation(line: 5, column: 49, scope: !24)
!39 = !{!"llvm.loop.mustprogress"}
!40 = !DILocation(line: 6, column: 3, scope: !16)
!41 = !DILocation(line: 6, column: 10, scope: !16)
!42 = !DILocation(line: 6, column: 12, scope: !16)
!43 = !DILocation(line: 6, column: 29, scope: !16)
!44 = !DILocation(line: 6, column: 31, scope: !16)
!45 = !DILocation(line: 6, column: 23, scope: !16)
!46 = !DILocation(line: 6, column: 36, scope: !16)
!47 = !DILocation(line: 6, column: 20, scope: !16)
!48 = distinct !{!48, !40, !49, !39}
!49 = !DILocation(line: 6, column: 46, scope: !16)
!50 = !DILocation(line: 7, column: 3, scope: !16)
