; ModuleID = 'deep.c'
source_filename = "deep.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @depth(i32 noundef %n) #0 !dbg !9 {
entry:
  %n.addr = alloca i32, align 4
  store i32 %n, i32* %n.addr, align 4
  call void @llvm.dbg.declare(metadata i32* %n.addr, metadata !14, metadata !DIExpression()), !dbg !15
  %0 = load i32, i32* %n.addr, align 4, !dbg !16
  %cmp = icmp sle i32 %0, 0, !dbg !17
  br i1 %cmp, label %cond.true, label %cond.false, !dbg !16

cond.true:                                        ; preds = %entry
  br label %cond.end, !dbg !16

cond.false:                                       ; preds = %entry
  %1 = load i32, i32* %n.addr, align 4, !dbg !18
  %sub = sub nsw i32 %1, 1, !dbg !19
  %call = call i32 @depth(i32 noundef %sub), !dbg !20
  %add = add nsw i32 1, %call, !dbg !21
  br label %cond.end, !dbg !16

cond.end:                                         ; preds = %cond.false, %cond.true
  %cond = phi i32 [ 0, %cond.true ], [ %add, %cond.false ], !dbg !16
  ret i32 %cond, !dbg !22
}

; Function Attrs: nofree nosync nounwind readnone speculatable willreturn
declare void @llvm.dbg.declare(metadata, metadata, metadata) #1

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @main() #0 !dbg !23 {
entry:
  %retval = alloca i32, align 4
  store i32 0, i32* %retval, align 4
  %call = call i32 @depth(i32 noundef 3), !dbg !26
  %cmp = icmp eq i32 %call, 3, !dbg !28
  br i1 %cmp, label %if.then, label %if.end, !dbg !29

if.then:                                          ; preds = %entry
  call void @reach_error(), !dbg !30
  br label %if.end, !dbg !30

if.end:                                           ; preds = %if.then, %entry
  ret i32 0, !dbg !31
}

declare void @reach_error() #2

attributes #0 = { noinline nounwind optnone uwtable "frame-pointer"="all" "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nofree nosync nounwind readnone speculatable willreturn }
attributes #2 = { "frame-pointer"="all" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2, !3, !4, !5, !6, !7, !8}

!0 = distinct !DICompileUnit(language: DW_LANG_C99, file: !1, isOptimized: false, runtimeVersion: 0, emissionKind: FullDebug, splitDebugInlining: false, nameTableKind: None)
!1 = !DIFile(filename: "deep.c", directory: ".", checksumkind: CSK_MD5, checksum: "8cfff046e736b9f3c51e9b73a7c24b58")
!2 = !{i32 7, !"Dwarf Version", i32 5}
!3 = !{i32 2, !"Debug Info Version", i32 3}
!4 = !{i32 1, !"wchar_size", i32 4}
!5 = !{i32 7, !"PIC Level", i32 2}
!6 = !{i32 7, !"PIE Level", i32 2}
!7 = !{i32 7, !"uwtable", i32 1}
!8 = !{i32 7, !"frame-pointer", i32 2}
!9 = distinct !DISubprogram(name: "depth", scope: !1, file: !1, line: 2, type: !10, scopeLine: 2, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !0, retainedNodes: !13)
!10 = !DISubroutineType(types: !11)
!11 = !{!12, !12}
!12 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!13 = !{}
!14 = !DILocalVariable(name: "n", arg: 1, scope: !9, file: !1, line: 2, type: !12)
!15 = !DILocation(line: 2, column: 15, scope: !9)
!16 = !DILocation(line: 2, column: 27, scope: !9)
!17 = !DILocation(line: 2, column: 29, scope: !9)
!18 = !DILocation(line: 2, column: 50, scope: !9)
!19 = !DILocation(line: 2, column: 52, scope: !9)
!20 = !DILocation(line: 2, column: 44, scope: !9)
!21 = !DILocation(line: 2, column: 42, scope: !9)
!22 = !DILocation(line: 2, column: 20, scope: !9)
!23 = distinct !DISubprogram(name: "main", scope: !1, file: !1, line: 3, type: !24, scopeLine: 3, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !0, retainedNodes: !13)
!24 = !DISubroutineType(types: !25)
!25 = !{!12}
!26 = !DILocation(line: 4, column: 7, scope: !27)
!27 = distinct !DILexicalBlock(scope: !23, file: !1, line: 4, column: 7)
!28 = !DILocation(line: 4, column: 16, scope: !27)
!29 = !DILocation(line: 4, column: 7, scope: !23)
!30 = !DILocation(line: 4, column: 22, scope: !27)
!31 = !DILocation(line: 5, column: 3, scope: !23)
